//! The order of tasks, kept the obvious way: in vectors, with absolute depths that are rewritten
//! whenever a task moves.

use std::collections::{BTreeMap, VecDeque};

use sakiyomi_scheduler::Wait;

/// Names a task, the join where it first began, and that join's promise.
pub type Name = u64;
/// Names a strand, or is [`MAIN`].
pub type Key = u64;

const MAIN: Key = 0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Ready,
    Running,
    Waiting(Wait),
}

pub struct Entry {
    pub name: Name,
    pub state: State,
    /// Its finished predecessors, with their offsets.
    pub inbox: Vec<(Name, i64)>,
    pub strands: Vec<Key>,
    /// Where its predecessor ends.
    pub join: Name,
    /// The absolute depth of that join, and of what the task itself calls depth 0.
    depth: i64,
    origin: i64,
}

impl Entry {
    fn new(name: Name, depth: i64, origin: i64) -> Entry {
        Entry { name, state: State::Ready, inbox: Vec::new(), strands: Vec::new(), join: name, depth, origin }
    }

    fn moved(self, by: i64) -> Entry {
        Entry { depth: self.depth + by, origin: self.origin + by, ..self }
    }
}

pub struct Reference {
    lines: BTreeMap<Key, Vec<Entry>>,
    /// Tasks that were stopped while running, and have not been put down.
    pub stopping: Vec<Name>,
    pub stopped: u64,
    pub adopted: u64,
}

impl Reference {
    pub fn new(first: Name) -> Reference {
        let lines = BTreeMap::from([(MAIN, vec![Entry::new(first, 0, 0)])]);
        Reference { lines, stopping: Vec::new(), stopped: 0, adopted: 0 }
    }

    fn place(&mut self, name: Name) -> (&mut Vec<Entry>, usize) {
        let mut lines = self.lines.values_mut();
        lines.find_map(|line| line.iter().position(|entry| entry.name == name).map(|at| (line, at))).unwrap()
    }

    pub fn entry(&mut self, name: Name) -> &mut Entry {
        let (line, at) = self.place(name);
        &mut line[at]
    }

    pub fn mandatory(&self) -> Name {
        self.lines[&MAIN][0].name
    }

    /// Where each successor of `name` begins, at the depth that `name` would call it.
    pub fn ends(&mut self, name: Name) -> Vec<(Name, i64)> {
        let (line, at) = self.place(name);
        line[at + 1..].iter().map(|entry| (entry.join, entry.depth - line[at].origin)).collect()
    }

    pub fn strand_start(&self, key: Key) -> Name {
        self.lines[&key][0].join
    }

    /// The main line, and then every strand.
    pub fn entries(&self) -> Vec<&Entry> {
        let (mut entries, mut keys) = (Vec::new(), VecDeque::from([MAIN]));
        while let Some(key) = keys.pop_front() {
            entries.extend(&self.lines[&key]);
            keys.extend(self.lines[&key].iter().flat_map(|entry| &entry.strands));
        }
        entries
    }

    pub fn split(&mut self, name: Name, child: Name, depth: i64) {
        let (line, at) = self.place(name);
        line.insert(at + 1, Entry::new(child, line[at].origin + depth, line[at].origin));
    }

    pub fn split_strand(&mut self, name: Name, child: Name, depth: i64, key: Key) {
        if !self.lines.contains_key(&key) {
            self.entry(name).strands.push(key);
        }
        self.lines.entry(key).or_default().insert(0, Entry::new(child, depth, 0));
    }

    pub fn finish(&mut self, name: Name) {
        let (line, at) = self.place(name);
        let finished = line.remove(at);
        let successor = &mut line[at];
        let promise = successor.join;
        successor.inbox.push((name, finished.origin - successor.origin));
        successor.strands.extend(finished.strands);
        (successor.join, successor.depth) = (finished.join, finished.depth);
        if successor.state != State::Running {
            successor.state = State::Ready;
        }
        self.announce(Wait::Promise(promise));
    }

    pub fn put_down(&mut self, name: Name) {
        if self.stopping.extract_if(.., |stopping| *stopping == name).count() == 0 {
            self.entry(name).state = State::Ready;
        } else if self.stopping.is_empty() {
            self.announce(Wait::Stopping);
        }
    }

    fn announce(&mut self, event: Wait) {
        let waiters = self.lines.values_mut().flatten().filter(|entry| entry.state == State::Waiting(event));
        waiters.for_each(|entry| entry.state = State::Ready);
    }

    pub fn detach(&mut self, name: Name, depth: i64, key: Key) {
        let count = self.ends(name).iter().take_while(|&&(_, begins)| begins >= depth).count();
        if count > 0 {
            let (line, at) = self.place(name);
            let reset = line[at].origin + depth;
            line[at].strands.push(key);
            let strand = line.drain(at + 1..=at + count).map(|entry| entry.moved(-reset)).collect();
            self.lines.insert(key, strand);
        }
    }

    pub fn adopt(&mut self, name: Name, depth: i64, key: Key) {
        self.entry(name).strands.retain(|owned| *owned != key);
        let strand = self.lines.remove(&key).unwrap();
        let (line, at) = self.place(name);
        let reset = line[at].origin + depth;
        line.splice(at + 1..at + 1, strand.into_iter().map(|entry| entry.moved(reset)));
        self.adopted += 1;
    }

    pub fn stop_successors(&mut self, name: Name, count: usize) {
        let (line, at) = self.place(name);
        let lost = line.drain(at + 1..at + 1 + count).collect();
        self.stop(lost);
    }

    /// Stops the strands of `name` that are not `kept`.
    pub fn stop_strands(&mut self, name: Name, kept: impl Fn(Key) -> bool) {
        for key in self.entry(name).strands.extract_if(.., |key| !kept(*key)).collect::<Vec<Key>>() {
            self.stop_strand(key);
        }
    }

    fn stop_strand(&mut self, key: Key) {
        let lost = self.lines.remove(&key).unwrap();
        self.stop(lost);
    }

    fn stop(&mut self, lost: Vec<Entry>) {
        for entry in lost {
            self.stopped += 1;
            self.stopping.extend((entry.state == State::Running).then_some(entry.name));
            entry.strands.into_iter().for_each(|key| self.stop_strand(key));
        }
    }

    /// Stops the strands whose keys no surviving task holds. `holders` says which task holds each.
    pub fn collect(&mut self, holders: &BTreeMap<Key, Name>) {
        let mut live = vec![MAIN];
        loop {
            let entries = || live.iter().flat_map(|key| &self.lines[key]);
            let is_held = |key: &Key| entries().any(|entry| holders.get(key) == Some(&entry.name));
            match entries().flat_map(|entry| &entry.strands).find(|key| !live.contains(key) && is_held(key)) {
                Some(&key) => live.push(key),
                None => break,
            }
        }
        let survivors: Vec<Name> =
            live.iter().flat_map(|key| &self.lines[key]).map(|entry| entry.name).collect();
        survivors.into_iter().for_each(|name| self.stop_strands(name, |key| live.contains(&key)));
    }
}
