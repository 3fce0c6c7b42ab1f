//! What the Java and Python targets refuse, and how they keep text from becoming code.
//! `.ci/targets` runs what they generate.

mod common;

use std::path::Path;

use common::{Folder, Ran, diagram};
use serde_json::{Value, json};

const TARGETS: [&str; 3] = ["devs-suite", "ms4", "xdevs"];

fn generate(folder: &Folder, model: &Value, target: &str, options: &[&str]) -> Ran {
    folder.write("model.json", serde_json::to_string_pretty(model).unwrap());
    folder
        .actdevs(&[&["generate", "model.json", "-o", target, "--target", target], options].concat())
}

/// The content of every file under `path` that holds code.
fn code(path: &Path) -> String {
    if path.is_dir() {
        return path.read_dir().unwrap().map(|entry| code(&entry.unwrap().path())).collect();
    }
    let is_code = path.extension().is_some_and(|ending| ending == "java" || ending == "py");
    if is_code { std::fs::read_to_string(path).unwrap() } else { String::new() }
}

#[test]
fn a_missing_feature_is_refused_with_its_node_and_place() {
    let inner = json!({ "inner": diagram("x", json!({})) });
    let features = [
        ("`uses`", "`a`", json!({ "a": { "uses": { "pool": 1 } }, "resources": { "pool": 1 } })),
        ("`preempt`", "`a`", json!({ "a": { "priority": 1, "preempt": true } })),
        ("`priority`", "`a`", json!({ "a": { "priority": "job" } })),
        ("`discipline`", "`a`", json!({ "a": { "discipline": "lifo" } })),
        ("`queue_limit`", "`a`", json!({ "a": { "queue_limit": 1 } })),
        ("`patience`", "`b`", json!({ "b": { "patience": 1 } })),
        ("signals", "`a`", json!({ "a": { "send": "go" }, "b": { "accept": "go" } })),
        ("regions", "`a`", json!({ "regions": { "r": ["a"] }, "a>b": { "interrupts": "r" } })),
        ("`empirical`", "`a`", json!({ "a": { "time": "empirical(d)" }, "data": { "d": [1] } })),
        ("`replay`", "`arrivals`", json!({ "arrivals": "replay(d)", "data": { "d": [1] } })),
        ("`poisson`", "`arrivals`", json!({ "arrivals": "poisson(10, 1, 2)" })),
        ("`repeat`", "`call_inner`", json!({ "call_inner": { "repeat": 2 } })),
    ];
    for (feature, subject, mut keys) in features {
        keys["activities"] = inner.clone();
        let (folder, model) = (Folder::new(), diagram("start a b call_inner end", keys));
        for target in TARGETS {
            let ran = generate(&folder, &model, target, &[]).exits(1);
            let error = &ran.err[ran.err.find("error[unsupported-feature]").expect(&ran.err)..];
            for word in [target, feature, subject, "model.json:"] {
                assert!(error.contains(word), "no {word} in:\n{error}");
            }
            assert!(!folder.path(target).exists());
        }
    }
}

#[test]
fn a_target_of_the_users_is_never_refused_and_sees_the_code() {
    let folder = Folder::new();
    folder.write(
        "templates/mine/{node}.txt.j2",
        "{% if node.code %}{{ node.code.time.python or 'untranslated' }}{% endif %}",
    );
    let keys = json!({
        "a": { "time": "exp(2 * t)", "patience": 1 },
        "b": { "time": "empirical(d)" },
        "variables": { "t": 1 },
        "data": { "d": [1] },
    });
    generate(&folder, &diagram("a b", keys), "mine", &["--templates", "templates"]).exits(0);
    assert_eq!(folder.read("mine/a.txt"), r#"self.stream("time").exp(2.0 * self.variable("t"))"#);
    assert_eq!(folder.read("mine/b.txt"), "untranslated");
}

#[test]
fn settings_about_many_runs_are_told_of() {
    let folder = Folder::new();
    let experiment = common::ours("experiments/servers.toml");
    let ran = folder.actdevs(&["generate", &experiment, "-o", "out", "--target", "xdevs"]);
    ran.exits(0).says(&["setting-left-out", "`replications`", "`sweep`"]);
}

#[test]
fn text_stays_in_its_comment_or_string() {
    let name = "*/ \"\"\" \\u000a\nINJECTED \u{202e}";
    let keys = json!({
        "name": name,
        "a": { "name": name },
        "pick>end": { "guard": name },
        "attributes": { "größe": "'\"\\u0022\n🙂'" },
    });
    let (folder, model) = (Folder::new(), diagram("start a pick end", keys));
    for target in TARGETS {
        generate(&folder, &model, target, &[]).exits(0);
        let code = code(&folder.path(target));
        for line in code.lines().filter(|line| line.contains("INJECTED")) {
            let quoted = line.split('`').nth(1).expect(line);
            assert!(quoted.contains("INJECTED"), "{line}");
            assert!(!quoted.contains(['"', '\\', '\u{202e}']) && !quoted.contains("*/"), "{line}");
        }
        let smile = if target == "xdevs" { r"\U0001f642" } else { r"\ud83d\ude42" };
        let write = format!(r#"job.set("gr\u00f6\u00dfe", "\"\\u0022\012{smile}")"#);
        assert!(code.contains(&write), "{target} has no {write}");
    }
}

#[test]
fn only_ms4_under_markov_timing_uses_the_kernels_sampler() {
    for (target, timing, uses) in
        [("ms4", "markov", true), ("ms4", "fixed", false), ("devs-suite", "markov", false)]
    {
        let folder = Folder::new();
        generate(&folder, &diagram("a", json!({})), target, &["--timing", timing]).exits(0);
        assert_eq!(code(&folder.path(target)).contains("SampleFromExponential"), uses);
    }
}

#[test]
fn shared_templates_are_no_target() {
    let ran = generate(&Folder::new(), &diagram("a", json!({})), "_java", &[]);
    ran.exits(1).says(&["there is no target `_java`"]);
}
