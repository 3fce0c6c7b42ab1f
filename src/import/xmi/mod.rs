//! UML 2 XMI.

use roxmltree::Node as Element;

use super::uml::{Activity, Document, Edge, Kind, Node, Pin};
use crate::input::{File, Sources, xml};
use crate::runtime::problem::Result;

pub(super) fn read(tree: &roxmltree::Document, file: &File, _: &mut Sources) -> Result<Document> {
    let mut document = Document::default();
    for element in tree
        .descendants()
        .filter(|&element| metaclass(element) == "Activity" && !element.has_attribute("href"))
    {
        let mut activity = Activity {
            id: xmi(element, "id").into(),
            name: text(element, "name"),
            place: Some(xml::place(file, element)),
            ..Activity::default()
        };
        element.children().for_each(|child| member(child, &mut activity, file));
        document.activities.push(activity);
    }
    Ok(document)
}

fn member(element: Element, activity: &mut Activity, file: &File) {
    let (place, name) = (Some(xml::place(file, element)), text(element, "name"));
    let kind = match metaclass(element) {
        "ControlFlow" | "ObjectFlow" => {
            let guard = element.children().find(|child| child.has_tag_name("guard"));
            let body = guard.and_then(|guard| {
                guard.attribute("value").or_else(|| guard.first_element_child()?.text())
            });
            let (source, target, guard) =
                (text(element, "source"), text(element, "target"), body.unwrap_or_default().into());
            return activity.edges.push(Edge {
                source,
                target,
                guard,
                name,
                place,
                ..Edge::default()
            });
        }
        "InitialNode" => Kind::Initial,
        "ActivityFinalNode" => Kind::Final,
        "FlowFinalNode" => Kind::FlowFinal,
        "ForkNode" => Kind::Fork,
        "JoinNode" => Kind::Join,
        "DecisionNode" => Kind::Decision,
        "MergeNode" => Kind::Merge,
        "ActivityParameterNode" => Kind::Parameter { is_stream: false },
        "CentralBufferNode" => Kind::Buffer,
        "DataStoreNode" => Kind::DataStore,
        "InputPin" | "OutputPin" => Kind::Pin(Pin {
            owner: element.parent().map_or("", |owner| xmi(owner, "id")).into(),
            ..Pin::default()
        }),
        "CallBehaviorAction" if element.has_attribute("behavior") => {
            Kind::Call(text(element, "behavior"))
        }
        action if action.ends_with("Action") => Kind::Action,
        _ => return,
    };
    activity.nodes.push(Node {
        id: xmi(element, "id").into(),
        name,
        kind,
        place,
        ..Node::default()
    });
    element.children().for_each(|child| member(child, activity, file));
}

fn xmi<'a>(element: Element<'a, '_>, name: &str) -> &'a str {
    element
        .attributes()
        .find(|attribute| attribute.name() == name && attribute.namespace().is_some())
        .map_or("", |attribute| attribute.value())
}

fn metaclass<'a>(element: Element<'a, '_>) -> &'a str {
    xmi(element, "type").rsplit(':').next().unwrap_or_default()
}

fn text(element: Element, attribute: &str) -> String {
    element.attribute(attribute).unwrap_or_default().into()
}

pub(super) fn recognises(_: Element) -> bool {
    true
}
pub(super) fn is_project(_: &[String]) -> bool {
    false
}
pub(super) fn read_project(_: &mut super::archive::Archive, _: &mut Sources) -> Result<Document> {
    Ok(Document::default())
}
