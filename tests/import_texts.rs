//! SysML v2, PlantUML and draw.io files. An action without a time takes 1 s.

mod common;

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use common::{Folder, Ran, assert_near, check, run};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;

#[track_caller]
fn turnaround(text: &str) -> f64 {
    run(text, &[]).exits(0).mean("metrics.turnaround")
}

/// For a diagram with decisions.
#[track_caller]
fn sampled(text: &str) -> Ran {
    run(text, &["--replications", "4000"]).exits(0)
}

fn ids(text: &str) -> Vec<String> {
    let json = check(text).json();
    let activities = json["activities"].as_array().unwrap();
    activities.iter().map(|activity| activity["id"].as_str().unwrap().into()).collect()
}

/// How many elements of each kind the first activity has.
#[track_caller]
fn counts(text: &str) -> Value {
    check(text).json()["activities"][0]["source"].clone()
}

mod sysml {
    use super::*;

    fn action(body: &str) -> String {
        format!("package P {{ action def A {{ {body} }} }}")
    }

    #[test]
    fn durations_are_own_inherited_or_variable() {
        let text = "package P {
            attribute rest = 30 [SI::s];
            action def Cook { attribute :>> duration = 2 [min]; }
            action def Meal {
                doc /* Braces { and quotes ' mean nothing here. */
                first start; // then nothing;
                then action 'lay table' { @Owner { name = \"}\"; } :>> duration = 5 [s]; }
                then action cook : Cook;
                then accept after rest;
                then done;
            }
        }";
        assert_eq!(turnaround(text), 5.0 + 120.0 + 30.0);
        assert_eq!(run(text, &["--set", "rest=1"]).mean("metrics.turnaround"), 126.0);
    }

    #[test]
    fn each_then_after_a_fork_is_a_branch() {
        let body = "action a; then fork; then b; then c;
            action b { :>> duration = 4; } then j; action c; then j; join j; then action d;";
        assert_eq!(turnaround(&action(body)), 1.0 + 4.0 + 1.0);
    }

    #[test]
    fn terminate_stops_other_branches_and_done_does_not() {
        let body = |end| {
            format!(
                "first start; then fork; then a; then b; action a; then {end}; action b {{ :>> \
                 duration = 9; }}"
            )
        };
        assert_eq!(turnaround(&action(&body("done"))), 9.0);
        assert_eq!(turnaround(&action(&body("terminate"))), 1.0);
    }

    #[test]
    fn steps_without_an_order_start_together() {
        assert_eq!(
            turnaround(&action("action a; then action b; action c { :>> duration = 7; }")),
            7.0
        );
    }

    #[test]
    fn guards_and_else_share_a_decision() {
        let body = "first start; then decide; if ok then a { attribute probability = 0.25; } else \
                    b;
            action a { :>> duration = 5; } action b;";
        assert_near(sampled(&action(body)).mean("metrics.turnaround"), 2.0, 0.1);
    }

    #[test]
    fn blocks_branch_and_repeat() {
        let choice = sampled(&action(
            "if p { action a; } else if q { action b; } else { action c; action d; }",
        ));
        assert_near(choice.mean("nodes.a.visits"), 0.5, 0.03);
        assert_near(choice.mean("nodes.b.visits"), 0.25, 0.03);
        assert_eq!(choice.mean("metrics.turnaround"), 1.0);
        let loops = sampled(&action("while p { action a; } then loop { action b; } until q;"));
        assert_near(loops.mean("nodes.a.visits"), 1.0, 0.1);
        assert_near(loops.mean("nodes.b.visits"), 2.0, 0.1);
        assert_eq!(turnaround(&action("for i in 2..4 { action a; then action b; }")), 6.0);
    }

    #[test]
    fn usages_and_performs_call_their_definitions() {
        let text = "package P {
            action def Pair { action a; then action b; }
            action pair : Pair;
            part def Shop { action work { action x : P::Pair; then perform pair; then action { \
                    action y; } } }
        }";
        assert_eq!(ids(text), ["P::Pair", "P::Shop::work"]);
        assert_eq!(turnaround(text), 5.0);
    }

    #[test]
    fn flows_and_bindings_order_steps() {
        let body = "in order; out bill;
            action a { in x = order; out y; } action b { in y; out z; } action c { in y; out z; }
            flow from a.y to b.y; flow b.z to c.y; bind bill = c.z;";
        assert_eq!(turnaround(&action(body)), 3.0);
        assert_eq!(counts(&action(body))["parameters"], 2);
    }

    #[test]
    fn a_flow_into_a_branch_not_taken_strands_nothing() {
        let body = "action a { out y; } then if p { action b { in y = a.y; } } then done;";
        assert_eq!(sampled(&action(body)).mean("metrics.completed"), 1.0);
    }

    #[test]
    fn an_accept_waits_for_its_send() {
        let body =
            "action a { :>> duration = 5; } then send new Go() to x; action r accept g : Go;";
        assert!(turnaround(&action(body)) >= 6.0);
    }

    #[test]
    fn what_is_not_simulated_is_named() {
        let body = "assign n := 1; then accept when hot; then action many[3]; then typo;";
        run(action(body), &[]).says(&["assign n := 1", "accept when hot", "many[3]", "`typo`"]);
    }

    #[test]
    fn faults_have_their_line() {
        run("package P {\naction def A {\naction a\naction b; } }", &[])
            .exits(1)
            .says(&["model:4", "`;`"]);
        run("package P {\naction def A { action a; }", &[])
            .exits(1)
            .says(&["model:1", "never closed"]);
        run("package P { part p; }", &[]).exits(1).says(&["has steps"]);
        run("action a {".repeat(5000), &[]).exits(1).says(&["over 200 deep"]);
    }
}

mod plantuml {
    use super::*;

    fn diagram(lines: &str) -> String {
        format!("@startuml\n{}\n@enduml\n", lines.replace(" ¶ ", "\n"))
    }

    #[test]
    fn decoration_is_skipped() {
        let text = diagram(
            "skinparam activity { ¶ Color red ¶ } ¶ <style> ¶ a { b c } ¶ </style> ¶ ' :no; ¶ /' \
             ¶ :no; ¶ '/
            |#red|Shop| ¶ partition \"Front\" { ¶ #pink:**Take** the ¶ <b>order</b>, t=4; ¶ }
            note right ¶ :no; ¶ end note ¶ legend right ¶ :no; ¶ endlegend ¶ :Pack; <<task>>",
        );
        let ran = run(text, &[]).exits(0);
        assert_eq!(
            (ran.mean("metrics.turnaround"), ran.mean("nodes.take_the_order.visits")),
            (5.0, 1.0)
        );
    }

    #[test]
    fn branches_have_the_odds_of_their_labels() {
        let ran = sampled(&diagram(
            "start ¶ if (f(x)?) then (20%) ¶ :a; ¶ elseif (y) then (25%) ¶ :b; ¶ else ¶ :c; ¶ \
             endif
            switch (z) ¶ case (90%) ¶ :d; ¶ case (rest) ¶ :e; ¶ endswitch ¶ stop",
        ));
        for (node, share) in [("a", 0.2), ("b", 0.2), ("c", 0.6), ("d", 0.9), ("e", 0.1)] {
            assert_near(ran.mean(&format!("nodes.{node}.visits")), share, 0.03);
        }
    }

    #[test]
    fn loops_go_backward_and_break() {
        let ran = sampled(&diagram(
            "repeat :a; ¶ backward :b; ¶ repeat while (more?) is (50%)
            while (x) is (100%) ¶ :c; ¶ if (y) then (25%) ¶ break ¶ endif ¶ endwhile ¶ :d;",
        ));
        for (node, visits) in [("a", 2.0), ("b", 1.0), ("c", 4.0), ("d", 1.0)] {
            assert_near(ran.mean(&format!("nodes.{node}.visits")), visits, 0.2);
        }
    }

    #[test]
    fn a_fork_joins_or_merges_what_is_left_of_it() {
        let text = |first, end| {
            diagram(&format!("fork ¶ :a; ¶ {first} ¶ fork again ¶ :b, t=3; ¶ {end} ¶ :c;"))
        };
        assert_eq!(turnaround(&text("", "end fork")), 4.0);
        assert_eq!(turnaround(&text("detach", "end fork")), 4.0);
        assert_eq!(turnaround(&text("stop", "end fork")), 1.0);
        assert_eq!(run(text("", "end merge"), &[]).mean("nodes.c.visits"), 2.0);
    }

    #[test]
    fn connectors_and_gotos_jump() {
        assert_eq!(
            turnaround(&diagram(":a; ¶ (A) ¶ detach ¶ (A) ¶ :b; ¶ goto x ¶ label x ¶ :c;")),
            3.0
        );
    }

    #[test]
    fn signals_and_timers_wait() {
        assert_eq!(turnaround(&diagram(":5 min; <<timeEvent>> ¶ :a;")), 301.0);
        run(diagram(":ask> ¶ detach ¶ :answer< ¶ stop"), &[])
            .exits(0)
            .says(&["`:answer<` is read as the reply"]);
    }

    #[test]
    fn the_old_syntax_has_bars_and_tests() {
        let text = diagram(
            "(*) --> \"First\" as F ¶ F -right-> ===B=== ¶ --> \"Long, t=3\" ¶ --> ===C=== ¶ \
             ===B=== --> Short ¶ --> ===C===
            if \"ok?\" then ¶ -->[25%] \"Extra, t=4\" ¶ --> (*) ¶ else ¶ -->[no] (*) ¶ endif",
        );
        assert_near(sampled(&text).mean("metrics.turnaround"), 1.0 + 3.0 + 1.0, 0.1);
    }

    #[test]
    fn each_block_is_an_activity() {
        let text = "@startuml one\n:a;\n@enduml\n@startuml\ntitle \
                    Two\n:b;\n@enduml\n@startuml\n:c;\n@enduml";
        assert_eq!(ids(text), ["one", "Two", "model"]);
    }

    #[test]
    fn includes_are_not_loaded() {
        run(diagram("!include more.puml ¶ :a; ¶ STEP(b)"), &[])
            .exits(0)
            .says(&["is not loaded", "`STEP(b)`"]);
    }

    #[test]
    fn faults_have_their_line() {
        let fails = |lines: &str, words: &[&str]| _ = run(diagram(lines), &[]).exits(1).says(words);
        fails("participant A ¶ A -> B : hello", &["sequence diagram is not an activity diagram"]);
        fails("start ¶ é what", &["model:3", "not understood"]);
        fails("start ¶ if (x) then ¶ :a;", &["model:3", "`endif`"]);
        fails("start ¶ fork ¶ endif", &["model:4", "`end fork`"]);
        fails("start ¶ goto nowhere", &["model:3", "no label"]);
        fails(&format!("start\n{}", "fork\n".repeat(5000)), &["over 200 deep"]);
    }
}

mod drawio {
    use super::*;

    /// A shape of 80 by 40.
    fn shape(id: &str, label: &str, style: &str, y: u32) -> String {
        format!(
            r#"<mxCell id="{id}" value="{label}" style="{style}" vertex="1" parent="1"><mxGeometry y="{y}" width="80" height="40" as="geometry"/></mxCell>"#
        )
    }

    /// The arrows in text such as `a>b b>c`. The id of the first is `a-b`.
    fn arrows(list: &str) -> String {
        let arrow = |(from, to)| {
            format!(
                r#"<mxCell id="{from}-{to}" edge="1" parent="1" source="{from}" target="{to}"/>"#
            )
        };
        list.split(' ').filter_map(|pair| pair.split_once('>')).map(arrow).collect()
    }

    fn model(cells: &[String]) -> String {
        format!(
            r#"<mxGraphModel><root><mxCell id="0"/><mxCell id="1" parent="0"/>{}</root></mxGraphModel>"#,
            cells.concat()
        )
    }

    /// Takes 2 s and then 3 s.
    fn sequence() -> String {
        model(&[
            shape("s", "", "ellipse", 0),
            shape("a", "&lt;b&gt;Take&lt;/b&gt;&lt;br&gt;order,&amp;nbsp;t=2", "rounded=1;html=1", 100),
            r#"<UserObject id="b" label="Pack" duration="3"><mxCell vertex="1" parent="1"/></UserObject>"#.into(),
            shape("n", "A note", "shape=note", 300),
            shape("e", "", "ellipse;shape=endState", 400),
            arrows("s>a a>b b>e"),
        ])
    }

    fn packed(xml: &str) -> String {
        let mut encoder =
            flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(xml.as_bytes()).unwrap();
        BASE64_STANDARD.encode(encoder.finish().unwrap())
    }

    #[test]
    fn each_wrapping_gives_the_same_activity() {
        let escaped = utf8_percent_encode(&sequence(), NON_ALPHANUMERIC).to_string();
        let file =
            |page: &str| format!(r#"<mxfile><diagram name="Orders">{page}</diagram></mxfile>"#);
        let compressed = file(&packed(&escaped));
        let svg = format!(
            r#"<svg content="{}"/>"#,
            html_escape::encode_double_quoted_attribute(&compressed)
        );
        assert_eq!(ids(&svg), ["Orders"]);
        for text in [sequence(), file(&sequence()), compressed, svg] {
            let ran = run(&text, &[]).exits(0);
            assert_eq!(
                (ran.mean("metrics.turnaround"), ran.mean("nodes.take_order.visits")),
                (5.0, 1.0)
            );
            assert_eq!(counts(&text)["actions"], 2);
        }
    }

    #[test]
    fn degree_tells_control_nodes_apart() {
        let text = model(&[
            shape("f", "", "shape=mxgraph.bpmn.gateway2;gwType=parallel", 0),
            shape("a", "A, t=2", "", 100),
            shape("d", "", "rhombus", 200),
            shape("b", "B, t=6", "", 300),
            shape("m", "", "rhombus", 400),
            shape("j", "", "line", 500),
            shape("s", "Start", "shape=mxgraph.flowchart.terminator", 600),
            arrows("s>f f>a f>d d>b d>m b>m m>j a>j"),
            r#"<mxCell id="l" value="25%" style="edgeLabel" vertex="1" parent="d-b"/>"#.into(),
        ]);
        for kind in ["initials", "forks", "joins", "decisions", "merges"] {
            assert_eq!(counts(&text)[kind], 1, "{kind}");
        }
        assert_near(sampled(&text).mean("metrics.turnaround"), 0.25 * 6.0 + 0.75 * 2.0, 0.1);
    }

    #[test]
    fn an_arrow_that_ends_near_a_shape_in_a_lane_is_attached() {
        let text = model(&[
            shape("a", "A", "", 0),
            r#"<mxCell id="l" value="Shop" style="swimlane" vertex="1" parent="1"><mxGeometry y="500" width="400" height="300"/></mxCell>"#.into(),
            shape("b", "B", "", 100).replace(r#"parent="1""#, r#"parent="l""#),
            r#"<mxCell id="e" edge="1" parent="1" source="a"><mxGeometry><mxPoint x="40" y="595" as="targetPoint"/></mxGeometry></mxCell>"#.into(),
        ]);
        let ran = run(&text, &[]).exits(0).says(&["not attached to `B`"]);
        assert_eq!(ran.mean("metrics.turnaround"), 2.0);
        let folder = Folder::new();
        folder
            .write("model", text)
            .write("lanes.toml", "diagram = 'model'\n[lanes.Shop]\ncapacity = 1");
        folder.actdevs(&["run", "lanes.toml"]).exits(0);
    }

    #[test]
    fn a_boundary_timer_interrupts_its_task() {
        let text = model(&[
            shape("s", "", "ellipse", 0),
            shape("a", "Wait, t=60", "shape=mxgraph.bpmn.task", 200),
            shape("t", "5 s", "shape=mxgraph.bpmn.event;outline=eventBound;symbol=timer", 220),
            shape("b", "Remind", "", 400),
            arrows("s>a t>b"),
        ]);
        assert_eq!(turnaround(&text), 6.0);
    }

    #[test]
    fn faults_are_explained() {
        let page = |text: &str| format!("<mxfile><diagram>{text}</diagram></mxfile>");
        run(page("not base64!"), &[]).exits(1).says(&["damaged"]);
        run(page(&packed(&" ".repeat(65 << 20))), &[]).exits(1).says(&["inflate to over"]);
        run("<svg/>", &[]).exits(1).says(&["no diagram in it"]);
        run(model(&[r#"<mxCell id="a" parent="a"/>"#.into()]), &[])
            .exits(1)
            .says(&["in themselves"]);
    }
}
