//! Replays a run's commands on a model of a GPU.
//!
//! A context's commands run one after another, each on the graphics engine or on a copy engine,
//! and each engine does one at a time. Threads cost nothing, and block where GL makes them.

use std::collections::HashMap;

use super::commands::{Command, Kind, Work};

struct Node {
    after: Vec<usize>,
    /// Its engine and its cost.
    work: Option<(usize, f64)>,
    is_readback: bool,
}

/// The steady time for a frame, given a frame's time to upload, draw and read back.
pub fn frame_time(
    commands: &[Command],
    frames: usize,
    copy_engines: usize,
    costs: [f64; 3],
) -> f64 {
    let nodes = graph(commands, frames, copy_engines, costs);
    let mut ends: Vec<Option<f64>> = vec![None; nodes.len()];
    let mut free = [0.0_f64; 3];
    loop {
        // What costs nothing ends as soon as it may. Of the rest, what can start first does.
        let mut first: Option<(f64, usize)> = None;
        for (index, node) in nodes.iter().enumerate() {
            let ready =
                node.after.iter().try_fold(0.0_f64, |time, &other| Some(time.max(ends[other]?)));
            match (ends[index], ready, node.work) {
                (None, Some(ready), None) => ends[index] = Some(ready),
                (None, Some(ready), Some((engine, _))) => {
                    let start = ready.max(free[engine]);
                    first = first.filter(|best| best.0 <= start).or(Some((start, index)));
                }
                _ => {}
            }
        }
        let Some((start, index)) = first else { break };
        let (engine, cost) = nodes[index].work.unwrap();
        free[engine] = start + cost;
        ends[index] = Some(free[engine]);
    }

    let arrivals =
        nodes.iter().zip(ends).filter(|(node, _)| node.is_readback).map(|(_, end)| end.unwrap());
    let arrivals: Vec<_> = arrivals.collect();
    // The middle half: the rings fill before it, and drain after it.
    let arrival = |frame: usize| arrivals[frame * arrivals.len() / frames];
    (arrival(frames / 4 + frames / 2) - arrival(frames / 4)) / (frames / 2) as f64
}

/// Two nodes for each command: its call, and its turn on the GPU.
fn graph(commands: &[Command], frames: usize, copy_engines: usize, costs: [f64; 3]) -> Vec<Node> {
    let work_of = |command: &Command| match command.kind {
        Kind::Gpu { work, .. } => {
            [Work::Upload, Work::Draw, Work::Readback].iter().position(|known| *known == work)
        }
        _ => None,
    };
    let calls_a_frame = [0, 1, 2]
        .map(|stage| commands.iter().filter(|c| work_of(c) == Some(stage)).count() / frames);
    let engines = [copy_engines.min(1), 0, copy_engines];

    let (mut nodes, mut fences) = (Vec::new(), HashMap::new());
    let (mut last_call, mut last_turn) = (HashMap::new(), HashMap::new());
    for command in commands {
        let (call, turn, thread) = (nodes.len(), nodes.len() + 1, &command.thread);
        let mut call_after = Vec::from_iter(last_call.insert(thread, call));
        let mut turn_after: Vec<_> =
            last_turn.insert(thread, turn).into_iter().chain([call]).collect();
        match command.kind {
            Kind::Fence(name) => drop(fences.insert(name, (call, turn))),
            Kind::Wait(name) => {
                call_after.push(fences[&name].0);
                turn_after.push(fences[&name].1);
            }
            Kind::ClientWait(name) => call_after.push(fences[&name].1),
            Kind::Gpu { blocks: true, .. } => drop(last_call.insert(thread, turn)),
            _ => {}
        }
        let stage = work_of(command);
        let work = stage.map(|stage| (engines[stage], costs[stage] / calls_a_frame[stage] as f64));
        nodes.push(Node { after: call_after, work: None, is_readback: false });
        nodes.push(Node { after: turn_after, work, is_readback: stage == Some(2) });
    }
    nodes
}
