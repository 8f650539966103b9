//! One dataflow for each program. Inputs are arranged once, outside the loop, and each
//! arrangement serves every join that can use it.

use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::{AsCollection, VecCollection};
use peer_common::Row;
use timely::dataflow::operators::vec::Map;
use timely::dataflow::ProbeHandle;

use crate::view::{self, Round, View};

type Outer<'scope, D> = VecCollection<'scope, u32, D, i32>;
type Probe = ProbeHandle<u32>;
type Pair = (u32, u32);

const NEXT_ROUND: Round = Round { outer: 0, inner: 1 };

/// `links` are the facts of the first input, from which the distance programs take their scale.
pub fn build(program: &str, inputs: &[Outer<Row>], links: &[Row], probe: &Probe) -> Box<dyn View> {
    let (first, last) = (inputs[0].clone(), inputs[inputs.len() - 1].clone());
    match program {
        "closure-left" => spread(backward(last), forward(first), Key::Second, probe),
        "closure-right" => spread(forward(last), backward(first), Key::First, probe),
        "rooted-reach" => spread(last.map(|[r, _, _]| (r, r)), forward(first), Key::Second, probe),
        "all-distances" => {
            distances(last.map(|[a, b, w]| ((b, a), w)), first, bucket_width(links, 4.0), probe)
        }
        "rooted-distances" => {
            distances(last.map(|[r, _, _]| ((r, r), 0)), first, bucket_width(links, 0.25), probe)
        }
        "same-generation" => same_generation(forward(first), probe),
        "alias" => alias(forward(first), forward(last), probe),
        other => panic!("unknown program `{other}`"),
    }
}

fn forward(rows: Outer<Row>) -> Outer<Pair> {
    rows.map(|[a, b, _]| (a, b))
}

fn backward(rows: Outer<Row>) -> Outer<Pair> {
    rows.map(|[a, b, _]| (b, a))
}

/// The column of the view by which it is arranged.
enum Key {
    First,
    Second,
}

/// Carries the label of each (node, label) in `seeds` along `links`.
fn spread<'s>(
    seeds: Outer<'s, Pair>,
    links: Outer<'s, Pair>,
    key: Key,
    probe: &Probe,
) -> Box<dyn View> {
    let outer = links.scope();
    let links = links.arrange_by_key();
    outer.iterative::<u32, _, _>(|scope| {
        let (variable, proposed) = Variable::new(scope, NEXT_ROUND);
        let labels = seeds.enter(scope).concat(proposed).distinct_core::<i32>();
        let by_node = labels.clone().arrange_by_key();
        variable.set(by_node.clone().join_core(links.enter(scope), |_, &l, &to| Some((to, l))));
        labels.leave(outer).probe_with(probe);
        match key {
            Key::First => view::of(by_node.trace, |out, node, &label| out.pair(node, label)),
            Key::Second => view::of(by_node.trace, |out, node, &label| out.pair(label, node)),
        }
    })
}

/// The span of distances that one round settles, as a multiple of the mean weight of a link. Each
/// program has the multiple that was fastest on its workload: long paths need narrow buckets.
fn bucket_width(links: &[Row], multiple: f64) -> u32 {
    let total: u64 = links.iter().map(|link| u64::from(link[2])).sum();
    ((multiple * total as f64 / links.len().max(1) as f64) as u32).max(1)
}

/// The least distance for each (node, origin). As in delta-stepping, a distance waits for the
/// round of its bucket, so that few are announced and later beaten.
fn distances<'s>(
    seeds: Outer<'s, (Pair, u32)>,
    links: Outer<'s, Row>,
    width: u32,
    probe: &Probe,
) -> Box<dyn View> {
    let outer = links.scope();
    let links = links.map(|[a, b, w]| (a, (b, w))).arrange_by_key();
    outer.iterative::<u32, _, _>(|scope| {
        let (variable, proposed) = Variable::new(scope, NEXT_ROUND);
        let offers = seeds.enter(scope).concat(proposed).inner;
        let best = offers
            .map_in_place(move |((_, d), round, _)| round.inner = round.inner.max(*d / width))
            .as_collection()
            .reduce(|_, offers, least| least.push((*offers[0].0, 1i32)));
        let by_node = best.clone().map(|((node, origin), d)| (node, (origin, d))).arrange_by_key();
        variable.set(by_node.clone().join_core(links.enter(scope), |_, &(origin, d), &(to, w)| {
            Some(((to, origin), d + w))
        }));
        best.leave(outer).probe_with(probe);
        view::of(by_node.trace, |out, node, &(origin, d)| out.triple(origin, node, d))
    })
}

fn same_generation(links: Outer<Pair>, probe: &Probe) -> Box<dyn View> {
    let outer = links.scope();
    let links = links.arrange_by_key();
    let siblings = links.clone().join_core(links.clone(), |_, &a, &b| (a != b).then_some((a, b)));
    outer.iterative::<u32, _, _>(|scope| {
        let links = links.enter(scope);
        let (variable, proposed) = Variable::new(scope, NEXT_ROUND);
        let level = siblings.enter(scope).concat(proposed).distinct_core::<i32>();
        let by_first = level.clone().arrange_by_key();
        let half_way = by_first.clone().join_core(links.clone(), |_, &q, &a| Some((q, a)));
        variable.set(half_way.join_core(links, |_, &a, &b| Some((a, b))));
        level.leave(outer).probe_with(probe);
        view::of(by_first.trace, |out, a, &b| out.pair(a, b))
    })
}

fn alias<'s>(assign: Outer<'s, Pair>, deref: Outer<'s, Pair>, probe: &Probe) -> Box<dyn View> {
    let outer = assign.scope();
    let direct = assign.clone().flat_map(|(a, b)| [(a, a), (b, b), (a, b)]);
    let direct = direct.concat(deref.clone().map(|(p, _)| (p, p)));
    let (assign, deref) = (assign.arrange_by_key(), deref.arrange_by_key());
    let pair = |_: &u32, a: &u32, b: &u32| Some((*a, *b));
    outer.iterative::<u32, _, _>(|scope| {
        let (assign, deref) = (assign.enter(scope), deref.enter(scope));
        let (flow_variable, flow_proposed) = Variable::new(scope, NEXT_ROUND);
        let (memory_variable, memory_proposed) = Variable::new(scope, NEXT_ROUND);

        let flow = direct.enter(scope).concat(flow_proposed).distinct_core::<i32>();
        let flow_from = flow.clone().arrange_by_key();
        let flow_to = flow.clone().map(|(a, b)| (b, a)).arrange_by_key();
        let memory: VecCollection<_, Pair, i32> = memory_proposed;
        let memory = memory.distinct_core::<i32>();
        let memory_from = memory.clone().arrange_by_key();
        let memory_to = memory.map(|(a, b)| (b, a)).arrange_by_key();

        // Both rules for value aliases end in a join with `flow`, so they share it.
        let source = memory_from.join_core(flow_from.clone(), pair).concat(flow);
        let value = source.distinct_core::<i32>().join_core(flow_from.clone(), pair);
        let value = value.distinct_core::<i32>();
        let value_from = value.clone().arrange_by_key();

        let through_memory = memory_to.join_core(assign, pair);
        flow_variable.set(flow_to.join_core(flow_from, pair).concat(through_memory));
        let half_way = value_from.clone().join_core(deref.clone(), pair);
        memory_variable.set(half_way.join_core(deref, pair));
        value.leave(outer).probe_with(probe);
        view::of(value_from.trace, |out, a, &b| out.pair(a, b))
    })
}
