/** A studio on a scratch folder, and Chromium at laptop size on its page. */

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

export const ours = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const BINARY = process.env.ACTDEVS ?? ours("target/debug/actdevs");

export async function studio(test, files = {}, ...options) {
  const folder = mkdtempSync(join(tmpdir(), "studio-"));
  Object.entries(files).forEach(([name, content]) => writeFileSync(join(folder, name), content));
  const server = spawn(BINARY, ["studio", "--no-open", ...options], { cwd: folder });
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"]).toString().trim();
  const [[url], browser] = await Promise.all([
    once(server.stdout, "data"),
    chromium.launch({ executablePath, args: ["--disable-quic"] }),
  ]);
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  page.setDefaultTimeout(15_000);
  test.after(async () => {
    await browser.close();
    server.kill();
    rmSync(folder, { recursive: true });
    if (errors.length > 0) throw errors[0];
  });
  await page.goto(url.toString().trim());

  const button = (name) => page.getByRole("button", { name, exact: true });
  return {
    page,
    button,
    node: (id) => page.locator(`.react-flow__node[data-id="${id}"]`),
    field: (name) => page.getByLabel(name, { exact: true }),
    tab: (name) => page.getByRole("tab", { name, exact: true }).click(),
    read: (name) => readFileSync(join(folder, name), "utf8"),
    write: (name, content) => writeFileSync(join(folder, name), content),
    run: (...words) => JSON.parse(execFileSync(BINARY, ["run", "--json", ...words], { cwd: folder, stdio: "pipe" })),
    /** Runs the experiment that is set up, and downloads its results. */
    async results() {
      await button("Run").click();
      const [download] = await Promise.all([page.waitForEvent("download"), button("results.json").click()]);
      return JSON.parse(readFileSync(await download.path(), "utf8"));
    },
  };
}
