//! Where the shapes are. A simulation does without, so nothing here fails or warns.

use rustc_hash::FxHashMap;

use super::element::{Element, Part, Reference};
use crate::input::{Sources, xml};

/// RSA measures in hundredths of a millimetre.
const HIMETRIC_PER_PIXEL: f64 = 2540.0 / 96.0;

/// The centre of each element's first shape, by id.
#[derive(Default)]
pub(super) struct Positions(FxHashMap<String, [f64; 2]>);

impl Positions {
    /// The positions in a file, or in the `.notation` file that Papyrus keeps beside it.
    pub fn around(part: &Part) -> Self {
        let mut positions = Self::default();
        positions.add_cameo(part.file.text());
        positions.add_diagrams(part.root());
        let notation = part.file.path.with_extension("notation");
        // It has no bearing on the results, so it is not among their sources.
        if notation.is_file()
            && let Ok(file) = Sources::default().read(&notation)
            && let Ok(tree) = xml::parse(&file)
        {
            positions.add_diagrams(Part::new(&file, &tree, part.unit).root());
        }
        positions
    }

    pub fn of(&self, id: &str) -> Option<[f64; 2]> {
        self.0.get(id).copied()
    }

    fn add(&mut self, id: &str, [x, y, width, height]: [f64; 4]) {
        let centre = [x + width / 2.0, y + height / 2.0];
        if centre.iter().all(|coordinate| coordinate.is_finite()) {
            self.0.entry(id.into()).or_insert(centre);
        }
    }

    /// Cameo's shapes are scanned as text: in a project they use a prefix that they do not declare.
    pub fn add_cameo(&mut self, text: &str) {
        for shape in text.split("<elementID ").skip(1) {
            let id = shape.split(['\'', '"']).nth(1).and_then(|it| it.rsplit('#').next());
            let geometry = shape.split_once("<geometry>").and_then(|(_, it)| it.split('<').next());
            if let (Some(id), Some(bounds)) = (id, geometry.and_then(bounds)) {
                self.add(id, bounds);
            }
        }
    }

    fn add_diagrams(&mut self, root: Element) {
        for element in root.descendants() {
            if let Some(geometry) = element.attribute("geometry") {
                if let (Some(id), Some(bounds)) = (element.attribute("subject"), bounds(geometry)) {
                    self.add(id, bounds);
                }
            } else if let Some(unit) = element.attribute("measurementUnit") {
                self.add_notation(
                    element,
                    if unit == "Himetric" { HIMETRIC_PER_PIXEL } else { 1.0 },
                );
            }
        }
    }

    /// Eclipse's notation, in which a shape is placed relative to the one around it.
    fn add_notation(&mut self, diagram: Element, scale: f64) {
        let mut pending = vec![(diagram, 0.0, 0.0)];
        while let Some((shape, mut x, mut y)) = pending.pop() {
            if let Some(layout) = shape.feature("layoutConstraint").next() {
                let length = |name| layout.text(name).parse().unwrap_or(0.0) / scale;
                (x, y) = (x + length("x"), y + length("y"));
                if let Some((_, id)) =
                    shape.references("element").next().map(Reference::file_and_id)
                    && layout.is("Bounds")
                {
                    self.add(id, [x, y, length("width").max(0.0), length("height").max(0.0)]);
                }
            }
            let inner = shape.children().rev().filter(|child| child.tag() == "children");
            pending.extend(inner.map(|child| (child, x, y)));
        }
    }
}

/// A corner and a size, from `x, y, w, h` or from Enterprise Architect's `Left=1;Top=2;…`.
fn bounds(geometry: &str) -> Option<[f64; 4]> {
    let side = |name| geometry.split(';').find_map(|it| it.strip_prefix(name)?.parse::<f64>().ok());
    if let [Some(left), Some(top), Some(right), Some(bottom)] =
        ["Left=", "Top=", "Right=", "Bottom="].map(side)
    {
        return Some([left, top, right - left, bottom - top]);
    }
    let numbers: Option<Vec<_>> = geometry.split(',').map(|it| it.trim().parse().ok()).collect();
    numbers?.try_into().ok()
}
