//! Follows `docs/tutorial.md`.

#![cfg(feature = "tool")]

mod common;

use common::{Folder, ours};

#[test]
fn the_tutorial_leads_to_its_decision() {
    let (folder, page) = (
        Folder::new(),
        std::fs::read_to_string(ours("docs/tutorial.md")).unwrap().replace('\r', ""),
    );
    folder.write("orders.uml", std::fs::read(ours("diagrams/orders.uml")).unwrap());
    let mut outputs = Vec::new();
    for (language, block) in
        page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
    {
        match language {
            "toml" => _ = folder.write("staffing.toml", block),
            "text" => assert!(
                outputs.last().is_some_and(|out: &String| out.contains(block)),
                "{outputs:?}"
            ),
            _ => outputs.extend(block.lines().map(|line| {
                let parts = line.split('"').enumerate();
                let words: Vec<_> = parts
                    .flat_map(|(index, part)| {
                        if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
                    })
                    .collect();
                folder
                    .actdevs(&words[1..])
                    .exits(if line.contains("--require") { 3 } else { 0 })
                    .out
            })),
        }
    }
    assert!(outputs[3].contains("The bottleneck is the pool `Warehouse`, at 73."));
    assert!(folder.read("results/report.html").contains("clerks = 2, pickers = 5"));
    assert!(
        folder.read("orders.svg")
            == std::fs::read_to_string(ours("docs/orders.svg")).unwrap().replace('\r', ""),
        "the picture is out of date"
    );
}
