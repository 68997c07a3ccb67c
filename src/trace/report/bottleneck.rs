//! Which stage holds the others up, given what each costs.

use crate::trace::Stage;

/// A stage's work, in any one unit of time. Time blocked behind another lane is not in it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    pub cpu: f64,
    pub gpu: f64,
}

pub(crate) type Costs = [Cost; 5];

/// The dearest stage of the busiest thread or GPU queue, and how busy that is.
pub(crate) fn bottleneck(costs: &Costs, threading: &str) -> (Stage, f64) {
    // The stages that take turns on one thread, and so in one context.
    let groups: &[&[Stage]] = match threading {
        "single" => &[Stage::ALL],
        "worker" => &[&Stage::ALL[..1], &Stage::ALL[1..4], &Stage::ALL[4..]],
        _ => &[&Stage::ALL[..2], &Stage::ALL[2..3], &Stage::ALL[3..]],
    };
    let cost = |stage: &Stage| costs[*stage as usize];
    let weight = |stage: &Stage| cost(stage).cpu.max(cost(stage).gpu);
    let judge = |group: &&[Stage]| {
        let sum = |part: fn(Cost) -> f64| group.iter().map(cost).map(part).sum::<f64>();
        let dearest = group.iter().max_by(|a, b| weight(a).total_cmp(&weight(b)))?;
        Some((*dearest, sum(|cost| cost.cpu).max(sum(|cost| cost.gpu))))
    };
    groups.iter().filter_map(judge).max_by(|a, b| a.1.total_cmp(&b.1)).expect("there are groups")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stages_add_up_only_where_they_take_turns() {
        let costs = |upload| {
            [(4.0, 0.0), upload, (0.1, 5.0), (0.1, 1.0), (1.0, 0.0)]
                .map(|(cpu, gpu)| Cost { cpu, gpu })
        };
        assert_eq!(bottleneck(&costs((3.0, 3.0)), "shared"), (Stage::Source, 7.0));
        assert_eq!(bottleneck(&costs((0.1, 3.0)), "shared"), (Stage::Render, 5.0));
        assert_eq!(bottleneck(&costs((0.1, 6.0)), "worker"), (Stage::Upload, 12.0));
    }
}
