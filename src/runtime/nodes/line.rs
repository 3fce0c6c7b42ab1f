//! An ordered collection of waiting or working tokens.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::{Execution, Token};

/// A place in a [`Line`]: the lowest rank goes first, then the lowest turn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    pub rank: u64,
    pub turn: i64,
}

impl Key {
    /// A place among entries that all have one rank.
    #[inline]
    pub(super) fn turn(turn: i64) -> Self {
        Self { rank: 0, turn }
    }
}

/// Something that a [`Line`] holds on behalf of an execution.
pub(super) trait Held {
    fn execution(&self) -> Execution;
}

impl Held for Token {
    fn execution(&self) -> Execution {
        self.execution()
    }
}

impl Held for Execution {
    fn execution(&self) -> Execution {
        *self
    }
}

/// The most entries that are shifted or searched before a tree takes over.
const SHORT: usize = 32;

/// Entries in the order of their keys, which can also be found by execution. The first is kept at
/// hand, since most lines seldom have another.
pub(super) struct Line<T> {
    first: Option<(Key, T)>,
    len: usize,
    rest: Rest<T>,
}

impl<T> Default for Line<T> {
    fn default() -> Self {
        Self { first: None, len: 0, rest: Rest { ring: VecDeque::new(), tree: None } }
    }
}

impl<T: Held> Line<T> {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn first(&self) -> Option<(Key, &T)> {
        self.first.as_ref().map(|(key, entry)| (*key, entry))
    }

    pub fn iter(&self) -> impl Iterator<Item = (Key, &T)> {
        self.first().into_iter().chain(self.rest.iter())
    }

    #[inline]
    pub fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        match &mut self.first {
            Some((first, entry)) if *first == key => Some(entry),
            _ => self.rest.get_mut(key),
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, key: Key, entry: T) {
        self.len += 1;
        match &mut self.first {
            None => self.first = Some((key, entry)),
            Some(first) => self.rest.insert_behind(first, (key, entry)),
        }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<(Key, T)> {
        let first = self.first.take()?;
        self.len -= 1;
        if self.len > 0 {
            self.first = self.rest.pop();
        }
        Some(first)
    }

    #[inline(always)]
    pub fn remove(&mut self, key: Key) -> Option<T> {
        if self.first()?.0 == key {
            self.pop().map(|first| first.1)
        } else {
            self.rest.remove(key).inspect(|_| self.len -= 1)
        }
    }

    /// Removes the first entry of `execution`.
    #[inline(always)]
    pub fn withdraw(&mut self, execution: Execution) -> Option<(Key, T)> {
        if self.first()?.1.execution() == execution {
            return self.pop();
        }
        let key = self.rest.find(execution)?;
        self.remove(key).map(|entry| (key, entry))
    }
}

/// The entries after the first. While they are few, or change only near their ends, they are a
/// sorted ring. Otherwise they become a tree until they are gone, so that no operation costs more
/// than the logarithm of their number.
struct Rest<T> {
    ring: VecDeque<(Key, T)>,
    tree: Option<Box<Tree<T>>>,
}

struct Tree<T> {
    entries: BTreeMap<Key, T>,
    /// Made at the first withdrawal.
    index: Option<Index>,
}

/// The first key of each execution, and its others.
#[derive(Default)]
struct Index(FxHashMap<Execution, (Key, BTreeSet<Key>)>);

impl Index {
    fn insert(&mut self, execution: Execution, key: Key) {
        let (first, others) = self.0.entry(execution).or_insert((key, BTreeSet::new()));
        if key != *first {
            others.insert(key.max(*first));
            *first = key.min(*first);
        }
    }

    fn remove(&mut self, execution: Execution, key: Key) {
        let Entry::Occupied(mut entry) = self.0.entry(execution) else { return };
        let (first, others) = entry.get_mut();
        if key != *first {
            others.remove(&key);
        } else if let Some(next) = others.pop_first() {
            *first = next;
        } else {
            entry.remove();
        }
    }
}

impl<T: Held> Rest<T> {
    fn iter(&self) -> impl Iterator<Item = (Key, &T)> {
        let in_tree =
            self.tree.iter().flat_map(|tree| &tree.entries).map(|(key, entry)| (*key, entry));
        self.ring.iter().map(|(key, entry)| (*key, entry)).chain(in_tree)
    }

    fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        match &mut self.tree {
            None => self
                .ring
                .binary_search_by_key(&key, |entry| entry.0)
                .ok()
                .map(|at| &mut self.ring[at].1),
            Some(tree) => tree.entries.get_mut(&key),
        }
    }

    /// Adds the later of the `first` and a `new` entry.
    #[inline(never)]
    fn insert_behind(&mut self, first: &mut (Key, T), mut new: (Key, T)) {
        if new.0 < first.0 {
            std::mem::swap(first, &mut new);
        }
        if self.tree.is_none() && self.ring.back().is_none_or(|last| last.0 < new.0) {
            self.ring.push_back(new);
        } else {
            self.insert_within(new.0, new.1);
        }
    }

    fn insert_within(&mut self, key: Key, entry: T) {
        let at = self.ring.partition_point(|entry| entry.0 < key);
        if self.is_near_an_end(at) {
            return self.ring.insert(at, (key, entry));
        }
        let tree = self.tree();
        if let Some(index) = &mut tree.index {
            index.insert(entry.execution(), key);
        }
        tree.entries.insert(key, entry);
    }

    #[inline(never)]
    fn pop(&mut self) -> Option<(Key, T)> {
        if self.tree.is_none() {
            return self.ring.pop_front();
        }
        let (key, _) = self.iter().next()?;
        self.remove(key).map(|entry| (key, entry))
    }

    #[inline(never)]
    fn remove(&mut self, key: Key) -> Option<T> {
        if self.tree.is_none() {
            let at = self.ring.binary_search_by_key(&key, |entry| entry.0).ok()?;
            if self.is_near_an_end(at) {
                return self.ring.remove(at).map(|(_, entry)| entry);
            }
        }
        let tree = self.tree();
        let entry = tree.entries.remove(&key)?;
        if let Some(index) = &mut tree.index {
            index.remove(entry.execution(), key);
        }
        if tree.entries.is_empty() {
            self.tree = None;
        }
        Some(entry)
    }

    #[inline(never)]
    fn find(&mut self, execution: Execution) -> Option<Key> {
        if self.tree.is_none() && self.ring.len() <= SHORT {
            return self
                .ring
                .iter()
                .find(|(_, entry)| entry.execution() == execution)
                .map(|entry| entry.0);
        }
        let Tree { entries, index } = self.tree();
        let index = index.get_or_insert_with(|| {
            let mut index = Index::default();
            entries.iter().for_each(|(key, entry)| index.insert(entry.execution(), *key));
            index
        });
        index.0.get(&execution).map(|keys| keys.0)
    }

    fn is_near_an_end(&self, at: usize) -> bool {
        self.tree.is_none() && at.min(self.ring.len() - at) <= SHORT
    }

    fn tree(&mut self) -> &mut Tree<T> {
        self.tree.get_or_insert_with(|| {
            Box::new(Tree { entries: self.ring.drain(..).collect(), index: None })
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::runtime::expr::Stream;

    #[test]
    fn ring_and_tree_behave_as_a_sorted_list() {
        let mut stream = Stream::seed_from_u64(1);
        let (mut line, mut list) = (Line::default(), Vec::<(Key, Execution)>::new());
        for turn in 0..40_000 {
            let execution = Execution::new(stream.random_range(0..300), 0);
            let growing = turn / 1000 % 2 == 0;
            match stream.random_range(0..if growing { 8 } else { 4 }) {
                0 | 1 => assert_eq!(line.pop(), (!list.is_empty()).then(|| list.remove(0))),
                2 => {
                    let found = list.iter().position(|entry| entry.1 == execution);
                    assert_eq!(line.withdraw(execution), found.map(|at| list.remove(at)));
                }
                _ => {
                    let key = Key { rank: stream.random_range(0..3), turn };
                    line.insert(key, execution);
                    list.insert(list.partition_point(|entry| entry.0 < key), (key, execution));
                }
            }
            assert_eq!((line.len(), line.is_empty()), (list.len(), list.is_empty()));
        }
    }
}
