//! Builds the happens-before order of a run's commands, and finds what it leaves unordered
//! (OpenGL 4.6, sections 4.1, 5.3 and 6.3).
//!
//! The order is kept as vector clocks. Only fences make edges between contexts: the order of the
//! log, which is one run's luck, makes none.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    ops::Range,
};

use trilane::glow::{
    CLIENT_MAPPED_BUFFER_BARRIER_BIT, MAP_COHERENT_BIT, MAP_FLUSH_EXPLICIT_BIT, MAP_PERSISTENT_BIT,
    MAP_UNSYNCHRONIZED_BIT,
};

use super::commands::{Access, Command, Kind, Object, Work};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// Two contexts use an object with no fence between.
    Race,
    UnflushedFence,
    DeadFence,
    NoRebind,
    /// The CPU touches mapped memory that the GPU may still be using.
    NoClientWait,
    /// Memory that is not coherent is read without a flush or a barrier.
    NotVisible,
    UsedWhileMapped,
    /// A shader stores to an object, and no barrier with the right bit parts that from another use.
    NoStoreBarrier,
    DrawInTransferLane,
    /// A transfer that iris and radeonsi would make with the CPU, or through uncached memory.
    SlowTransfer,
    Leak,
}

/// For each context, the last of its commands that is known to be done.
#[derive(Clone, Default)]
struct Clock<'a>(HashMap<&'a str, usize>);

impl<'a> Clock<'a> {
    fn join(&mut self, other: &Self) {
        for (context, &command) in &other.0 {
            self.0
                .entry(context)
                .and_modify(|known| *known = command.max(*known))
                .or_insert(command);
        }
    }

    fn covers(&self, context: &str, command: usize) -> bool {
        self.0.get(context).is_some_and(|done| *done >= command)
    }
}

struct Mapping {
    range: Range<u64>,
    address: u64,
    access: u32,
    is_dirty: bool,
}

#[derive(Default)]
struct Checker<'a> {
    commands: &'a [Command],
    /// The clock of each command so far.
    clocks: Vec<Clock<'a>>,
    /// What each context's next command comes after.
    gpu: HashMap<&'a str, Clock<'a>>,
    /// What each thread has waited for.
    cpu: HashMap<&'a str, Clock<'a>>,
    fences: HashMap<u64, usize>,
    uses: HashMap<Object, Vec<(usize, &'a Access)>>,
    mappings: HashMap<u32, Mapping>,
    alive: HashSet<(&'a str, &'a str, u64)>,
    faults: BTreeMap<Fault, String>,
}

/// The first instance of each kind of fault.
pub fn check(commands: &[Command]) -> BTreeMap<Fault, String> {
    let mut checker = Checker { commands, ..Checker::default() };
    (0..commands.len()).for_each(|now| checker.step(now));
    let leaks = checker.alive.iter().map(|object| format!("{object:?}"));
    let leak = leaks
        .chain(checker.fences.values().map(|set| format!("the fence of command {set}")))
        .next();
    checker.faults.extend(leak.map(|what| (Fault::Leak, what)));
    checker.faults
}

fn overlap(a: &Range<u64>, b: &Range<u64>) -> bool {
    a.start < b.end && b.start < a.end
}

impl<'a> Checker<'a> {
    fn require(&mut self, holds: bool, fault: Fault) {
        let now = self.clocks.len() - 1;
        if !holds {
            self.faults.entry(fault).or_insert_with(|| format!("{now}: {:?}", self.commands[now]));
        }
    }

    fn step(&mut self, now: usize) {
        let Command { thread, kind, .. } = &self.commands[now];
        if !matches!(kind, Kind::Touch { .. }) {
            self.gpu.entry(thread).or_default().0.insert(thread, now);
        }
        self.clocks.push(self.gpu.get(thread.as_str()).cloned().unwrap_or_default());
        // Framebuffers, vertex arrays and queries are named by each context for itself.
        let identity = |what: &'a String, name| {
            let is_own = ["Framebuffers", "VertexArrays", "Queries"].contains(&what.as_str());
            (if is_own { thread.as_str() } else { "" }, what.as_str(), name)
        };
        let may_draw = ["render", "compile"].contains(&thread.as_str());
        match kind {
            Kind::Gpu { work, accesses, .. } => {
                self.require(*work != Work::Draw || may_draw, Fault::DrawInTransferLane);
                accesses.iter().for_each(|access| self.gpu_access(now, access));
            }
            Kind::RenderOnly => self.require(may_draw, Fault::DrawInTransferLane),
            Kind::Slow => self.require(false, Fault::SlowTransfer),
            Kind::Fence(name) => drop(self.fences.insert(*name, now)),
            Kind::Wait(name) | Kind::ClientWait(name) => self.wait(now, *name),
            &Kind::Map { buffer, ref range, address, access } => {
                self.mappings.insert(
                    buffer,
                    Mapping { range: range.clone(), address, access, is_dirty: false },
                );
            }
            Kind::FlushMapped(buffer) => self.mappings.get_mut(buffer).unwrap().is_dirty = false,
            Kind::Unmap(buffer) => {
                let is_dirty = self.mappings.remove(buffer).unwrap().is_dirty;
                self.require(!is_dirty, Fault::NotVisible);
            }
            Kind::Uniforms(Access { object: Object::Buffer(buffer), range, .. }) => {
                self.cpu_access(thread, *buffer, range, true);
            }
            &Kind::Touch { address, writes } => {
                let holds = |map: &Mapping| {
                    (map.address..map.address + map.range.end - map.range.start).contains(&address)
                };
                if let Some((&buffer, map)) = self.mappings.iter_mut().find(|(_, map)| holds(map)) {
                    map.is_dirty |= writes && map.access & MAP_FLUSH_EXPLICIT_BIT != 0;
                    let at = map.range.start + address - map.address;
                    self.cpu_access(thread, buffer, &(at..at + 1), writes);
                }
            }
            Kind::Create(what, name) => drop(self.alive.insert(identity(what, *name))),
            Kind::Delete(what, name) if what == "Sync" => drop(self.fences.remove(name)),
            Kind::Delete(what, name) => {
                self.alive.remove(&identity(what, *name));
                if what == "Buffers" {
                    self.mappings.remove(&(*name as u32));
                }
            }
            Kind::Uniforms(_) | Kind::Flush | Kind::Barrier(_) | Kind::Bind => {}
        }
    }

    fn wait(&mut self, now: usize, fence: u64) {
        let Command { thread, kind, .. } = &self.commands[now];
        let Some(&set) = self.fences.get(&fence) else {
            return self.require(false, Fault::DeadFence);
        };
        let setter = &self.commands[set].thread;
        if setter != thread {
            // The log does not show when the fence was handed over, so the flush must come at once.
            let next = self.commands[set + 1..now].iter().find(|command| command.thread == *setter);
            self.require(
                next.is_some_and(|next| matches!(next.kind, Kind::Flush)),
                Fault::UnflushedFence,
            );
        }
        self.gpu.entry(thread).or_default().join(&self.clocks[set]);
        if matches!(kind, Kind::ClientWait(_)) {
            self.cpu.entry(thread).or_default().join(&self.clocks[set]);
        }
    }

    fn earlier_uses(
        &self,
        object: Object,
        range: &Range<u64>,
    ) -> Vec<(usize, &'a str, &'a Access)> {
        let uses = self
            .uses
            .get(&object)
            .into_iter()
            .flatten()
            .filter(|(_, other)| overlap(&other.range, range));
        uses.map(|&(then, other)| (then, self.commands[then].thread.as_str(), other)).collect()
    }

    fn is_draw(&self, command: usize) -> bool {
        matches!(self.commands[command].kind, Kind::Gpu { work: Work::Draw, .. })
    }

    /// Whether `context` has a barrier with `bit` after the command `then`, which `clock` covers.
    fn has_barrier(&self, (context, then): (&str, usize), bit: u32, clock: &Clock<'_>) -> bool {
        (then..self.clocks.len()).any(|at| {
            matches!(self.commands[at].kind, Kind::Barrier(bits) if bits & bit != 0)
                && self.commands[at].thread == context
                && clock.covers(context, at)
        })
    }

    fn gpu_access(&mut self, now: usize, access: &'a Access) {
        for (then, context, other) in self.earlier_uses(access.object, &access.range) {
            if context != self.commands[now].thread {
                let is_ordered = self.clocks[now].covers(context, then);
                self.require(is_ordered, Fault::Race);
                let is_rebound = self.clocks[access.bound].covers(context, then);
                self.require(!is_ordered || !other.writes || is_rebound, Fault::NoRebind);
            }
            // A barrier orders only its own context's commands. A store waits for another context's
            // by the fence, but what was stored needs the barrier before that fence.
            let is_own_draw = context == self.commands[now].thread && self.is_draw(then);
            if (other.is_store || access.is_store && is_own_draw)
                && then < now
                && access.barrier != 0
            {
                let has_barrier =
                    self.has_barrier((context, then), access.barrier, &self.clocks[now]);
                self.require(has_barrier, Fault::NoStoreBarrier);
            }
        }
        if let Object::Buffer(buffer) = access.object
            && let Some(&Mapping { access: bits, is_dirty, .. }) = self.mappings.get(&buffer)
        {
            self.require(bits & MAP_PERSISTENT_BIT != 0, Fault::UsedWhileMapped);
            // A worker may already be filling another region of the same buffer.
            let has_worker = self.commands[..now].iter().any(|command| {
                matches!(command.kind, Kind::Touch { writes: true, .. })
                    && command.thread != self.commands[now].thread
            });
            self.require(!is_dirty || has_worker, Fault::NotVisible);
        }
        self.uses.entry(access.object).or_default().push((now, access));
    }

    fn cpu_access(&mut self, thread: &str, buffer: u32, range: &Range<u64>, writes: bool) {
        let mut known = Clock::default();
        // A thread with no context is told by one that has.
        let tellers = self
            .cpu
            .iter()
            .filter(|(teller, _)| **teller == thread || !self.gpu.contains_key(thread));
        tellers.for_each(|(_, clock)| known.join(clock));
        // Parameters that are no longer mapped went in by an unsynchronized map.
        let bits = self.mappings.get(&buffer).map_or(MAP_UNSYNCHRONIZED_BIT, |map| map.access);
        let mapper = self.commands[..self.clocks.len()].iter().rfind(
            |command| matches!(command.kind, Kind::Map { buffer: mapped, .. } if mapped == buffer),
        );
        let is_ours_to_wait = bits & (MAP_PERSISTENT_BIT | MAP_UNSYNCHRONIZED_BIT) != 0;
        let is_incoherent = bits & (MAP_PERSISTENT_BIT | MAP_COHERENT_BIT) == MAP_PERSISTENT_BIT;

        for (then, context, other) in self.earlier_uses(Object::Buffer(buffer), range) {
            let is_allocation =
                ["glBufferData", "glBufferStorage"].contains(&self.commands[then].name.as_str());
            // A plain map waits by itself, but only for its own context.
            if is_allocation || !is_ours_to_wait && mapper.is_some_and(|map| map.thread == context)
            {
                continue;
            }
            self.require(known.covers(context, then), Fault::NoClientWait);
            if !writes && (is_incoherent || other.is_store) {
                let bit = CLIENT_MAPPED_BUFFER_BARRIER_BIT;
                self.require(self.has_barrier((context, then), bit, &known), Fault::NotVisible);
            }
        }
    }
}
