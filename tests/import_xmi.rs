//! UML 2 XMI, on small models in the manner of each tool. An action without a time takes 1.

mod common;

use std::io::Write;

use common::{Folder, Ran, assert_near, check, run};

/// A file with these elements in its model, and these stereotypes after it.
fn xmi(elements: &str, stereotypes: &str) -> String {
    format!(
        r#"<xmi:XMI xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmlns:p="urn:profile"
            xmlns:uml="http://www.omg.org/spec/UML/20131001">
        <uml:Model xmi:id="model">{elements}</uml:Model>{stereotypes}</xmi:XMI>"#
    )
}

/// An element whose id is its name. `rest` is further attributes, then `>` and its children.
fn element(tag: &str, metaclass: &str, id: &str, rest: &str) -> String {
    let (attributes, children) = rest.split_once('>').unwrap_or((rest, ""));
    format!(
        "<{tag} xmi:type='uml:{metaclass}' xmi:id='{id}' name='{id}' \
         {attributes}>{children}</{tag}>"
    )
}

fn node(metaclass: &str, id: &str, rest: &str) -> String {
    element("node", metaclass, id, rest)
}

fn actions(ids: &str) -> String {
    ids.split(' ').map(|id| node("OpaqueAction", id, "")).collect()
}

/// Edges along paths such as `start a end, a b`. That from `a` to `b` has the id `a-b`.
fn edges(paths: &str) -> String {
    let steps = paths.split(", ").flat_map(|path| path.split(' ').zip(path.split(' ').skip(1)));
    steps.map(|(from, to)| edge(from, to, "")).collect()
}

fn edge(from: &str, to: &str, children: &str) -> String {
    let ends = format!("xmi:id='{from}-{to}' source='{from}' target='{to}'");
    format!("<edge xmi:type='uml:ControlFlow' {ends}>{children}</edge>")
}

fn activity(id: &str, content: &[String]) -> String {
    element("packagedElement", "Activity", id, &format!(">{}", content.concat()))
}

/// The activity `main`, which has the nodes `start` and `end`.
fn main_with(content: &[String]) -> String {
    let ends = node("InitialNode", "start", "") + &node("ActivityFinalNode", "end", "");
    activity("main", &[ends, content.concat()])
}

/// `main` with the one step `a`.
fn one_step(metaclass: &str, rest: &str) -> String {
    main_with(&[node(metaclass, "a", rest), edges("start a end")])
}

fn literal(tag: &str, value: &str) -> String {
    format!("<{tag} xmi:type='uml:LiteralString' value='{value}'/>")
}

fn duration(on: &str, min: &str, max: &str) -> String {
    let [min, max] = [min, max].map(|bound| literal("expr", bound));
    format!(
        "<ownedRule xmi:type='uml:DurationConstraint' constrainedElement='{on}'>
           <specification xmi:type='uml:DurationInterval' min='{on}-min' max='{on}-max'/>
         </ownedRule>
         <packagedElement xmi:type='uml:Duration' xmi:id='{on}-min'>{min}</packagedElement>
         <packagedElement xmi:type='uml:Duration' xmi:id='{on}-max'>{max}</packagedElement>"
    )
}

fn run_main(file: impl AsRef<[u8]>) -> Ran {
    run(file, &["--activity", "main", "--jobs", "2000", "--replications", "5"]).exits(0)
}

fn turnaround(file: impl AsRef<[u8]>) -> f64 {
    run_main(file).mean("metrics.turnaround")
}

/// The messages of a file's warnings.
fn warnings(file: &str) -> Vec<String> {
    let json = check(file).json();
    let all = json["diagnostics"].as_array().unwrap().iter();
    let warnings = all.filter(|it| it["severity"] == "warning" && it["code"] != "default-time");
    warnings.map(|it| it["message"].as_str().unwrap().into()).collect()
}

#[track_caller]
fn assert_warns(file: &str, words: &[&str]) {
    let warnings = warnings(file);
    let is_it = |warning: &String| words.iter().all(|word| warning.contains(word));
    assert!(warnings.iter().any(is_it), "no {words:?} in {warnings:#?}");
}

fn project(entries: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in entries {
        let name = format!("com.nomagic.magicdraw.uml_model.{name}");
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// An activity of three steps.
fn library() -> String {
    activity("work", &[node("InitialNode", "go", ""), actions("x y z"), edges("go x y z")])
}

fn call_of(href: &str) -> String {
    xmi(&one_step("CallBehaviorAction", &format!("><behavior href='{href}'/>")), "")
}

#[test]
fn features_may_be_children() {
    let file = xmi(
        "<packagedElement xmi:type='uml:Activity' xmi:id='1'><name>main</name>
           <node xmi:type='uml:InitialNode' xmi:id='2'/>
           <node xmi:type='uml:OpaqueAction' xmi:id='3'><name>Pack</name></node>
           <edge xmi:type='uml:ControlFlow' xmi:id='4'>
             <source xmi:idref='2'/><target xmi:idref='3'/></edge>
           <group xmi:type='uml:ActivityPartition'><edge xmi:idref='4'/></group>
         </packagedElement>",
        "<p:GaStep><base_Action xmi:idref='3'/><execTime>4</execTime></p:GaStep>",
    );
    assert_eq!(check(&file).json()["activities"][0]["source"]["edges"], 1);
    assert_eq!(run_main(&file).mean("nodes.pack.visits"), 2000.0);
    assert_eq!(turnaround(&file), 4.0);
}

#[test]
fn duration_constraints_are_fixed_or_uniform() {
    let file = |min, max| xmi(&(one_step("OpaqueAction", "") + &duration("a", min, max)), "");
    assert_eq!(turnaround(file("2m", "2m")), 120.0);
    assert_near(turnaround(file("500us", "500us")), 0.0005, 1e-12);
    assert_near(turnaround(file("2s", "6s")), 4.0, 0.05);
    assert!(check(file("2s", "6s")).out.contains("uniform"));
    assert_warns(&file("a while", "a while"), &["`a`", "a while"]);
}

#[test]
fn a_duration_finds_its_action_through_an_observation() {
    let rule = duration("none", "7s", "7s")
        .replace("xmi:id='none-min'", "xmi:id='none-min' observation='seen'");
    let observation = element("packagedElement", "DurationObservation", "seen", "event='a'");
    assert_eq!(
        turnaround(xmi(&[one_step("OpaqueAction", ""), rule, observation].concat(), "")),
        7.0
    );
}

#[test]
fn marte_gives_times_and_probabilities_through_variables() {
    let nodes = node("DecisionNode", "d", "") + &node("MergeNode", "m", "") + &actions("a b");
    let file = xmi(
        &main_with(&[nodes, edges("start d a m end, d b m")]),
        "<p:GaAnalysisContext base_NamedElement='main'>
           <context>in$p=0.25</context><context>in$t=8000</context></p:GaAnalysisContext>
         <p:GaStep base_NamedElement='d-a' prob='(expr=$p)'/>
         <p:GaStep base_NamedElement='a'><hostDemand>(expr=$t,unit=ms)</hostDemand></p:GaStep>
         <p:PaStep base_NamedElement='b' prob='1-$p' execTime='(4,s)'/>",
    );
    // 0.25 × 8 + 0.75 × 4
    assert_near(turnaround(&file), 5.0, 0.06);
    assert_eq!(run(&file, &["--set", "p=1"]).mean("metrics.turnaround"), 8.0);
    assert_warns(&file.replace("in$t=8000", "in$t=$t"), &["`a`", "no single value for `t`"]);
}

#[test]
fn a_marte_resource_is_not_dropped_silently() {
    let step = "<p:GaAcqStep base_NamedElement='a' acqRes='lock'/>";
    assert_warns(&xmi(&one_step("OpaqueAction", ""), step), &["`a`", "MARTE resource"]);
}

#[test]
fn a_weight_or_a_comment_may_be_a_probability() {
    for share in [literal("weight", "0.2"), "<ownedComment body='20%'/>".into()] {
        let nodes = node("DecisionNode", "d", "") + &actions("a");
        let file =
            xmi(&main_with(&[nodes, edge("d", "a", &share), edges("start d end, a end")]), "");
        assert_near(turnaround(file), 0.2, 0.02);
    }
}

#[test]
fn a_rate_on_an_input_gives_the_arrivals() {
    let input = element("ownedParameter", "Parameter", "p", "")
        + &node("ActivityParameterNode", "in", "parameter='p'");
    let file = xmi(
        &activity("main", &[input, actions("a"), edges("in a")]),
        "<p:Rate base_Parameter='p' rate='6 per minute'/>",
    );
    assert_near(run_main(file).mean("metrics.throughput"), 0.1, 0.001);
}

#[test]
fn a_timer_interrupts_its_region() {
    let when = format!(
        "isRelative='true'><when xmi:type='uml:TimeExpression'>{}</when>",
        literal("expr", "3 s")
    );
    let content = [
        node("AcceptEventAction", "timer", "><trigger event='late'/>"),
        actions("a b") + &duration("a", "10s", "10s") + &edges("start a end, timer b end"),
        element(
            "group",
            "InterruptibleActivityRegion",
            "r",
            "node='a timer' interruptingEdge='timer-b'",
        ),
    ];
    let ran = run_main(xmi(
        &(main_with(&content) + &element("packagedElement", "TimeEvent", "late", &when)),
        "",
    ));
    assert_eq!((ran.mean("metrics.turnaround"), ran.mean("nodes.a.visits")), (4.0, 0.0));
}

#[test]
fn a_pin_without_a_lower_value_of_one_is_not_waited_for() {
    let file = |lower| {
        let pin = format!(
            "><inputValue xmi:id='pin'><lowerValue xmi:type='uml:LiteralInteger' \
             {lower}/></inputValue>"
        );
        let nodes = node("ForkNode", "f", "") + &node("OpaqueAction", "a", &pin) + &actions("b");
        let times = duration("a", "5", "5") + &duration("b", "2", "2");
        xmi(&main_with(&[nodes, times, edges("start f a end, f b pin")]), "")
    };
    assert_eq!((turnaround(file("")), turnaround(file("value='1'"))), (5.0, 7.0));
}

#[test]
fn a_sequence_runs_in_order_and_a_conditional_runs_one_clause() {
    let steps = ["x", "y", "z"].map(|id| element("executableNode", "OpaqueAction", id, ""));
    assert_eq!(
        turnaround(xmi(&one_step("SequenceNode", &format!(">{}", steps.concat())), "")),
        3.0
    );

    let clauses =
        "<clause xmi:id='c1' test='t1' body='b1'/><clause xmi:id='c2' test='t2' body='b2'/>";
    let conditional = one_step("ConditionalNode", &format!(">{}{clauses}", actions("t1 b1 t2 b2")));
    assert_eq!(turnaround(xmi(&conditional, "")), 2.0);
}

#[test]
fn an_operation_runs_its_method() {
    let operation = element("ownedOperation", "Operation", "op", "method='work'");
    let file = xmi(
        &[one_step("CallOperationAction", "operation='op'"), operation, library()].concat(),
        "",
    );
    assert_eq!(turnaround(file), 3.0);
}

#[test]
fn a_call_of_what_is_no_activity_is_a_plain_action() {
    let opaque = element("packagedElement", "OpaqueBehavior", "code", "");
    let local = xmi(&(one_step("CallBehaviorAction", "behavior='code'") + &opaque), "");
    for file in [local, call_of("pathmap://LIBRARY/fUML_Library.uml#WriteLine")] {
        assert_eq!(warnings(&file), [""; 0]);
    }
    assert_warns(&call_of("gone.uml#work"), &["not in the file", "`a`"]);
}

#[test]
fn calls_are_followed_only_within_the_folder() {
    let folder = Folder::new();
    // The library refers back to the input.
    let back =
        activity("back", &[node("CallBehaviorAction", "c", "><behavior href='../m.uml#main'/>")]);
    folder.write("in/my lib/l.uml", xmi(&(library() + &back), ""));
    folder.write("in/l.mdzip", project(&[("shared_model", &xmi(&library(), ""))]));
    folder.write("out.uml", xmi(&library(), ""));
    for (href, time) in [("my%20lib/l.uml", 3.0), ("l.mdzip", 3.0), ("../out.uml", 1.0)] {
        folder.write("in/m.uml", call_of(&format!("{href}#work")));
        let ran = folder.actdevs(&["run", "in/m.uml", "--activity", "main", "--json"]).exits(0);
        assert_eq!(ran.mean("metrics.turnaround"), time, "{href}");
    }
}

#[test]
fn a_cameo_project_has_its_model_in_two_parts() {
    let (model, shared) = (call_of("local:/PROJECT-1?resource=shared#work"), xmi(&library(), ""));
    assert_eq!(turnaround(project(&[("model", &model), ("shared_model", &shared)])), 3.0);
}

#[test]
fn an_activity_or_an_object_may_be_drawn_as_a_node() {
    let object = element("packagedElement", "InstanceSpecification", "order", "");
    let outside = [library(), object, edges("order end")].concat();
    let file = xmi(&(main_with(&[edges("start work order")]) + &outside), "");
    assert_eq!((turnaround(&file), warnings(&file)), (3.0, vec![]));
}

#[test]
fn visual_paradigm_has_an_activity_per_diagram() {
    let start = element(
        "ownedMember",
        "Pseudostate",
        "s",
        "><xmi:Extension><initialNode/></xmi:Extension>",
    );
    let members = [start, actions("a b unseen"), activity("holder", &[edges("s a b")])];
    let shapes = ["s", "a", "b", "a", "s-a", "a-b"]
        .map(|id| format!("<uml:DiagramElement subject='{id}'/>"));
    let diagram = format!(
        "<xmi:Documentation exporter='Visual Paradigm'/>
         <uml:Diagram xmi:id='d' name='main' diagramType='ActivityDiagram'>{}</uml:Diagram>",
        shapes.concat()
    );
    let file = xmi(&members.concat(), &diagram);
    assert_eq!(check(&file).json()["activities"][0]["source"]["actions"], 2);
    assert_eq!(turnaround(file), 2.0);
}

#[test]
fn staruml_escapes_names_and_has_its_own_timer() {
    let model = one_step("ActivityNode", "").replace("name='a'", "name='wait%202%20minutes'");
    assert_eq!(turnaround(xmi(&model, "<xmi:Documentation exporter='StarUML'/>")), 120.0);
}

#[test]
fn what_is_not_simulated_is_named() {
    let content = [
        node("OpaqueAction", "a", "><handler handlerBody='b'/>"),
        node("JoinNode", "j", &format!(">{}", literal("joinSpec", "x or y"))),
        edges("start a j") + &edge("j", "end", &literal("weight", "3")),
    ];
    let file = xmi(&main_with(&content), "");
    assert_warns(&file, &["`a`", "exception handler"]);
    assert_warns(&file, &["`j`", "x or y"]);
    assert_warns(&file, &["from `j` to `end`", "weight 3"]);
}

#[test]
fn references_in_circles_end() {
    let content = [
        node("StructuredActivityNode", "s", "inStructuredNode='t'"),
        node("StructuredActivityNode", "t", "inStructuredNode='s'"),
        node("OpaqueAction", "a", "inStructuredNode='s'") + &edges("start a end"),
        element("packagedElement", "Expression", "e", "symbol='+' operand='e e e'"),
    ];
    let file = xmi(&main_with(&content), "<p:Step base_Action='a' duration='e'/>");
    assert_warns(&file, &["`a`", "cannot be read"]);
}
