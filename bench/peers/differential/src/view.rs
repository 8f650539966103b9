//! Reads a view back from an arrangement that its program needs anyway, so that printing the
//! answer costs the dataflow no second copy.

use differential_dataflow::operators::arrange::TraceAgent;
use differential_dataflow::trace::cursor::cursor_list;
use differential_dataflow::trace::implementations::ValSpine;
use differential_dataflow::trace::{Cursor, TraceReader};
use differential_dataflow::ExchangeData;
use peer_common::Printer;
use timely::order::Product;
use timely::progress::frontier::AntichainRef;

/// A transaction, and a round of the iteration within it.
pub type Round = Product<u32, u32>;
pub type Trace<V> = TraceAgent<ValSpine<u32, V, Round, i32>>;

pub trait View {
    /// Promises not to read the view as it was before `transaction`.
    fn allow_compaction(&mut self, transaction: u32);
    fn print(&mut self, out: &mut Printer);
}

struct TraceView<V: ExchangeData> {
    trace: Trace<V>,
    print_row: fn(&mut Printer, u32, &V),
}

pub fn of<V: ExchangeData>(
    mut trace: Trace<V>,
    print_row: fn(&mut Printer, u32, &V),
) -> Box<dyn View> {
    trace.set_physical_compaction(AntichainRef::new(&[]));
    Box::new(TraceView { trace, print_row })
}

impl<V: ExchangeData> View for TraceView<V> {
    fn allow_compaction(&mut self, transaction: u32) {
        self.trace.set_logical_compaction(AntichainRef::new(&[Round::new(transaction, 0)]));
    }

    fn print(&mut self, out: &mut Printer) {
        let batches = self.trace.batches_through(AntichainRef::new(&[])).expect("no batches");
        let (mut cursor, storage) = cursor_list(batches);
        while let Some(key) = cursor.get_key(&storage) {
            while let Some(value) = cursor.get_val(&storage) {
                let mut copies = 0;
                cursor.map_times(&storage, |_, diff| copies += *diff);
                (0..copies).for_each(|_| (self.print_row)(out, *key, value));
                cursor.step_val(&storage);
            }
            cursor.step_key(&storage);
        }
    }
}
