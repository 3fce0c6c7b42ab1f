import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";

import { ours, studio } from "./browser.js";

const chain = (length, name = (index) => `step ${index}`) => ({
  arrivals: "exp(2)",
  nodes: Array.from({ length }, (_, index) => ({ id: `n${index}`, name: name(index), kind: "action", time: "exp(1)" })),
  flows: Array.from({ length: length - 1 }, (_, index) => ({ from: `n${index}`, to: `n${index + 1}` })),
});

test("three servers, drawn from an empty page, give the numbers of `actdevs run`", async (t) => {
  const { page, button, node, field, tab, run, results } = await studio(t);
  await button("An empty page").click();
  await button("Add variable").click();
  await field("Name of variable").fill("gap");
  await field("Name of variable").press("Enter");
  await field("Arrival gap").fill("exp(gap)");

  const servers = ["server1", "server2", "server3"];
  const shapes = [
    ["Input", "arrive"],
    ["Select", "queue"],
    ...servers.map((id) => ["Action", id]),
    ["Select", "merge"],
    ["Sync", "fork"],
    ["Output", "leave"],
  ];
  for (const [shape, id] of shapes) {
    await button(shape).click();
    await page.keyboard.press("F2");
    await field("New name").fill(id);
    await page.keyboard.press("Enter");
    if (shape === "Action") await field("Time").fill("exp(3)");
    if (id === "queue") await field("Policy").selectOption("available");
  }
  await button("Flow").click();
  const flows = [
    ["arrive", "queue"],
    ...servers.map((id) => ["queue", id]),
    ...servers.map((id) => [id, "merge"]),
    ["merge", "fork"],
    ["fork", "leave"],
    ["fork", "queue"],
  ];
  for (const id of flows.flat()) await node(id).click();
  await field("Reports that its branch is ready").check();
  await button("Lay out").click();

  await tab("Watch");
  while (!(await node("server1").textContent()).includes("busy")) {
    await Promise.all([page.waitForResponse("**/api"), button("Step").click()]);
  }
  assert.match(await field("Clock").textContent(), /1 arrived|2 arrived/);

  await tab("Experiment");
  await field("gap").fill("2, 4");
  await field("Jobs").fill("5000");
  const shown = await results();
  await button("Save").click();
  await field("File").fill("mine.json");
  await page.keyboard.press("Enter");
  await page.getByText("Saved mine.json").waitFor();

  assert.deepEqual(shown, run("mine.json", "--sweep", "gap=2,4", "--jobs", "5000"));
  // Erlang's C formula for M/M/3.
  [3.4737, 3.0588].forEach((expected, index) =>
    assert.ok(Math.abs(shown.scenarios[index].metrics.turnaround.mean - expected) < 0.06),
  );
});

test("times for an XMI file go into an experiment beside it", async (t) => {
  const xmi = readFileSync(ours("diagrams/orders.uml"), "utf8");
  const { page, button, field, tab, read, run, results } = await studio(t, { "orders.uml": xmi }, "orders.uml");
  await page.getByLabel("action Review order").click();
  await field("Time").fill("40");
  await tab("Experiment");
  await field("Jobs").fill("50");
  const shown = await results();
  await button("Save").click();
  await page.getByText("Saved orders.toml").waitFor();

  assert.equal(read("orders.uml"), xmi);
  assert.deepEqual(shown.scenarios, run("orders.toml").scenarios);
  assert.ok(shown.scenarios[0].metrics.turnaround.min > 40);
});

test("a fault shows on its node, undo takes it back, and a changed file is not overwritten", async (t) => {
  const hostile = '<img src="x" onerror="throw 1">';
  const { page, button, node, field, read, write } = await studio(
    t,
    { "m.json": JSON.stringify(chain(2, () => hostile)) },
    "m.json",
  );
  await node("n1").click();
  assert.equal(await node("n1").locator(".label").textContent(), hostile);
  await field("Time").fill("exp(");
  await node("n1").locator(".error").waitFor();
  await button("Undo").click();
  await node("n1").locator(".error").waitFor({ state: "detached" });

  write("m.json", "by someone else");
  await button("Save").click();
  await page.getByText("has changed on disk").waitFor();
  assert.equal(read("m.json"), "by someone else");
});

test("a large diagram plays, and a run that would take hours can be cancelled", async (t) => {
  const { page, button, field, tab } = await studio(t, { "m.json": JSON.stringify(chain(500)) }, "m.json");
  await page.locator(".react-flow__node").first().waitFor();
  await tab("Watch");
  await field("Speed").selectOption("2000");
  await button("Play").click();
  await page.getByText(/[1-9]\d arrived/).waitFor();
  await tab("Experiment");
  await field("Jobs").fill("1000000000");
  await button("Run").click();
  await button("Cancel").click();
  await button("Run").waitFor();
});

test("nodes are dragged, connected, copied and nested with mouse and keys", async (t) => {
  const { page, button, node, field, tab, read } = await studio(t);
  await button("An empty page").click();
  await button("Action").dragTo(page.locator(".react-flow__pane"), { targetPosition: { x: 200, y: 150 } });
  await button("Activity").dragTo(page.locator(".react-flow__pane"), { targetPosition: { x: 200, y: 350 } });
  await node("action").locator(".start").hover();
  await page.mouse.down();
  const { x, y } = await node("activity").boundingBox();
  await page.mouse.move(x + 30, y + 20, { steps: 5 });
  await page.mouse.up();

  await node("action").click();
  await page.keyboard.press("Control+c");
  await page.keyboard.press("Control+v");
  await node("action2").dragTo(page.locator(".react-flow__pane"), { targetPosition: { x: 600, y: 150 }, steps: 5 });
  await button("Go inside activity").click();
  await button("Action").click();
  await field("Time").fill("7");
  await button("untitled").click();
  await page.keyboard.press("Control+s");
  await button("Save").last().click();
  await page.getByText("Saved untitled.json").waitFor();

  const saved = JSON.parse(read("untitled.json"));
  assert.deepEqual(saved.flows, [{ from: "action", to: "activity" }]);
  assert.ok(saved.nodes[2].position[0] > saved.nodes[0].position[0] + 300);
  assert.equal(Number(saved.activities.activity.nodes[0].time), 7);

  await tab("Experiment");
  await page.getByText("Generate code").click();
  await field("Target").selectOption("xdevs");
  await button("Generate").click();
  await page.getByText(/Wrote \d+ files/).waitFor();
  assert.match(read("xdevs-model/requirements.txt"), /xdevs/);
});

test("a counterexample plays in the drawing", async (t) => {
  const files = { "payment.json": readFileSync(ours("diagrams/rare-deadlock.json"), "utf8") };
  const { page, button, node, field, tab } = await studio(t, files, "payment.json");
  await tab("Experiment");
  await page.getByText("Verify every behaviour").click();
  await button("Verify").click();
  await page.getByText("from 3 to 6 min").waitFor();
  await button("Play no_deadlock").click();
  await field("Step by how far").fill("2");
  await button("Step by").click();
  await node("book").getByText("busy").waitFor();
  await button("Play").click();
  await node("join").getByText("at fault").waitFor();
  assert.match(await page.locator(".trace [aria-current]").innerText(), /holds a token for good/);
});
