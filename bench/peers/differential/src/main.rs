//! The benchmark's programs in differential dataflow, on one worker.

mod programs;
mod view;

use std::time::Instant;

use differential_dataflow::input::{Input, InputSession};
use peer_common::{Job, Printer, Row};
use timely::dataflow::ProbeHandle;
use timely::worker::Worker;

use view::View;

struct Dataflow {
    inputs: Vec<InputSession<u32, Row, i32>>,
    probe: ProbeHandle<u32>,
    view: Box<dyn View>,
}

impl Dataflow {
    fn new(worker: &mut Worker, program: &str, facts: &[Vec<Row>]) -> Dataflow {
        worker.dataflow(|scope| {
            let (inputs, rows): (_, Vec<_>) = facts.iter().map(|_| scope.new_collection()).unzip();
            let probe = ProbeHandle::new();
            let view = programs::build(program, &rows, &facts[0], &probe);
            Dataflow { inputs, probe, view }
        })
    }

    /// Ends the transaction, and returns when the view reflects it.
    fn commit(&mut self, worker: &mut Worker) {
        let next = self.inputs[0].time() + 1;
        for input in &mut self.inputs {
            input.advance_to(next);
            input.flush();
        }
        self.view.allow_compaction(next);
        worker.step_while(|| self.probe.less_than(&next));
    }
}

fn run(worker: &mut Worker, job: &Job) {
    let start = Instant::now();
    let facts = job.read_facts();
    let mut dataflow = Dataflow::new(worker, &job.program, &facts);
    for (input, rows) in dataflow.inputs.iter_mut().zip(facts) {
        rows.into_iter().for_each(|row| input.update(row, 1));
    }
    dataflow.commit(worker);
    let load = start.elapsed();

    let transactions = job.read_transactions();
    let start = Instant::now();
    for transaction in transactions {
        for change in transaction {
            dataflow.inputs[change.relation].update(change.row, change.diff);
        }
        dataflow.commit(worker);
    }
    job.report(load, start.elapsed());

    dataflow.view.print(&mut Printer::to_standard_output());
    // Closing the inputs would start a last round of merging, which could set the peak of memory.
    std::process::exit(0);
}

fn main() {
    let job = Job::from_arguments();
    timely::execute_directly(move |worker| run(worker, &job));
}
