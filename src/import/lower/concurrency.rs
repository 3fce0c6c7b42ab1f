//! Whether two edges can hold a token of one job at the same time.

use rustc_hash::FxHashSet;

use super::graph::Graph;
use crate::import::uml::Kind;

/// The steps of search allowed for each edge of the activity, and beside those.
const EFFORT_PER_EDGE: usize = 200;
const EFFORT: usize = 2_000_000;

/// The activity without the edges that close its loops.
pub(super) struct Concurrency {
    /// Each node's place in an order in which all other edges lead forward, if a token can reach it.
    rank: Vec<Option<usize>>,
    /// The nodes before each. The last node is the start, which leads to all that start by themselves.
    previous: Vec<Vec<usize>>,
    /// Whether a node sends a token on each of its edges.
    forks: Vec<bool>,
    effort: usize,
}

impl Concurrency {
    pub fn new(graph: &Graph) -> Self {
        let (start, incoming) = (graph.nodes.len(), graph.incoming());
        let mut next: Vec<Vec<usize>> = graph
            .outgoing()
            .iter()
            .map(|edges| edges.iter().map(|&edge| graph.edges[edge].to).collect())
            .collect();
        let starts = |&node: &usize| {
            incoming[node].is_empty()
                && (graph.kind(node).is_executable()
                    || matches!(graph.kind(node), Kind::Initial | Kind::Parameter { .. }))
        };
        next.push(graph.present().into_iter().filter(starts).collect());

        let (mut rank, mut seen, mut path) =
            (vec![None; start + 1], vec![false; start + 1], vec![(start, 0)]);
        let mut unranked = start + 1;
        while let Some((node, taken)) = path.pop() {
            if let Some(&to) = next[node].get(taken) {
                path.push((node, taken + 1));
                path.extend((!std::mem::replace(&mut seen[to], true)).then_some((to, 0)));
            } else {
                unranked -= 1;
                rank[node] = Some(unranked);
            }
        }
        let mut previous = vec![Vec::new(); start + 1];
        for from in (0..=start).filter(|&from| rank[from].is_some()) {
            next[from]
                .iter()
                .filter(|&&to| rank[from] < rank[to])
                .for_each(|&to| previous[to].push(from));
        }
        // The outputs that a call streams may be alternatives.
        let mut forks: Vec<_> = graph
            .nodes
            .iter()
            .map(|node| !matches!(node.uml.kind, Kind::Decision | Kind::Merge))
            .chain([true])
            .collect();
        let streams =
            |edges: &[usize]| edges.iter().all(|&edge| graph.edges[edge].output.is_some());
        graph
            .outgoing()
            .iter()
            .enumerate()
            .filter(|(_, edges)| streams(edges))
            .for_each(|(node, _)| forks[node] = false);
        Self { rank, previous, forks, effort: EFFORT + EFFORT_PER_EDGE * graph.edges.len() }
    }

    /// Whether edges from `a` and from `b` into `target` can both hold a token: they can if the ways
    /// back from them stay apart until they meet at a fork. In doubt, they can.
    pub fn can_meet(&mut self, a: usize, b: usize, target: usize) -> bool {
        let comes_back = |node: usize| self.rank[node] >= self.rank[target];
        if self.rank[a].is_none() || self.rank[b].is_none() || comes_back(a) != comes_back(b) {
            return false;
        }
        let (mut seen, mut open) = (FxHashSet::default(), vec![(a, b)]);
        while let Some((a, b)) = open.pop() {
            if self.effort == 0 || (a == b && self.forks[a]) {
                return true;
            }
            self.effort -= 1;
            // Only the later of the two steps back, so the ways cannot cross unseen.
            let (later, other) = if self.rank[a] > self.rank[b] { (a, b) } else { (b, a) };
            if a != b && seen.insert((later, other)) {
                open.extend(self.previous[later].iter().map(|&before| (before, other)));
            }
        }
        false
    }
}
