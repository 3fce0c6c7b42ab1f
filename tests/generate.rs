//! `generate`: what it writes, and what it leaves alone.

#![cfg(feature = "tool")]

mod common;

use common::{Folder, diagram, ours};
use serde_json::json;

fn generate(folder: &Folder, flows: &str, options: &[&str]) -> common::Ran {
    folder.write("model.json", diagram(flows, json!({})).to_string());
    folder.actdevs(&[&["generate", "model.json", "-o", "out"], options].concat())
}

#[test]
fn the_examples_are_current() {
    let examples = [
        ("increment", "experiments/increment.toml"),
        ("servers", "experiments/servers.toml"),
        ("three-servers", "diagrams/three-servers.json"),
        ("orders", "experiments/orders.toml"),
    ];
    for (example, source) in examples {
        Folder::new()
            .actdevs(&[
                "generate",
                &ours(source),
                "-o",
                &ours(&format!("generated/{example}")),
                "--check",
            ])
            .exits(0);
    }
}

#[test]
fn a_file_that_it_did_not_write_is_never_overwritten() {
    for file in ["out/Cargo.toml", "out/src/main.rs"] {
        let folder = Folder::new();
        folder.write(file, "mine");
        generate(&folder, "start a end", &["--force"])
            .exits(1)
            .says(&["did not write", &file[4..]]);
        assert_eq!(folder.read(file), "mine");
        assert!(!folder.path("out/src/lib.rs").exists());
    }
}

#[test]
fn an_edit_in_a_generated_file_stops_it_before_anything_is_written() {
    let folder = Folder::new();
    generate(&folder, "start a end", &[]).exits(0);
    let (edited, activity) = (
        folder.read("out/src/main.rs") + "// mine\n",
        folder.read("out/src/activities/model_activity.rs"),
    );
    folder.write("out/src/main.rs", &edited);
    generate(&folder, "start a b end", &[]).exits(1).says(&["src/main.rs", "--force"]);
    assert_eq!(folder.read("out/src/activities/model_activity.rs"), activity);

    generate(&folder, "start a b end", &["--force"]).exits(0).says(&["main.rs.1.bak"]);
    assert_eq!(folder.read("out/src/main.rs.1.bak"), edited);
    assert!(folder.read("out/src/activities/model_activity.rs").contains("pub struct B;"));
}

#[test]
fn check_writes_nothing_and_unchanged_files_are_not_touched() {
    let folder = Folder::new();
    generate(&folder, "start a end", &[]).exits(0);
    let date = || folder.path("out/src/main.rs").metadata().unwrap().modified().unwrap();
    let (before, manifest) = (date(), folder.read("out/Cargo.toml") + "# mine\n");
    folder
        .write("out/Cargo.toml", &manifest)
        .write("out/src/lib.rs", folder.read("out/src/lib.rs").replace('\n', "\r\n"));
    generate(&folder, "start a end", &["--check"]).exits(0);
    generate(&folder, "start b end", &["--check"]).exits(3);
    generate(&folder, "start b end", &["--check"]).exits(3);
    generate(&folder, "start b end", &[]).exits(0);
    assert_eq!((date(), folder.read("out/Cargo.toml")), (before, manifest));
}

#[test]
fn a_model_with_an_error_leaves_no_folder() {
    let folder = Folder::new();
    generate(&folder, "start call_missing end", &[]).exits(1);
    assert!(!folder.path("out").exists());
}
