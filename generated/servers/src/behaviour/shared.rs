//! What several of your nodes use, such as the types of data that jobs carry. This file is yours.

// A node reads this with `visit.data::<Order>()`, and changes it with `visit.data_mut::<Order>()`.
//
// #[derive(Clone, Default)]
// pub struct Order {
//     pub items: Vec<String>,
// }
