//! Feeds libFuzzer's bytes to the readers. Any answer will do; a panic or a hang will not.

#![no_main]

use std::sync::LazyLock;

use actdevs::runtime::study::Options;

const DIAGRAM: &str = r#"{ "nodes": [{ "id": "a", "kind": "action", "lane": "L" }, { "id": "p", "kind": "select" }, { "id": "b", "kind": "action" }],
    "flows": [{ "from": "a", "to": "p" }, { "from": "p", "to": "b", "guard": "yes" }], "attributes": { "x": 1 }, "variables": { "v": 2 } }"#;
const SHEETS: &str =
    "diagram = 'd.json'\ntimes = 'input'\nscenarios.s.data.x = { file = 'input', column = 'time' }";

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
static FORMAT: LazyLock<String> = LazyLock::new(|| std::env::var("FORMAT").unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let write = |name: &str, content: &[u8]| {
        let path = FOLDER.path().join(name);
        std::fs::write(&path, content).unwrap();
        path
    };
    write("d.json", DIAGRAM.as_bytes());
    let input = write("input", bytes);
    let file = match FORMAT.as_str() {
        "csv" => write("e.toml", SHEETS.as_bytes()),
        "expression" => {
            let time = String::from_utf8_lossy(bytes).replace("'''", "");
            write("e.toml", format!("diagram = 'd.json'\nnodes.a = '''{time}'''").as_bytes())
        }
        _ => input,
    };
    let study = actdevs::open(file, None);
    // An expression is parsed only when its model is run.
    if let (Ok(study), "expression") = (study, FORMAT.as_str()) {
        let mut options = Options::default();
        (options.jobs, options.replications, options.threads) = (Some(3), Some(1), Some(1));
        let _ = study.options(options).run();
    }
});
