#include "cluster/node/conduit.h"

#include <bit>

namespace reachdb::cluster {

Conduit::Conduit(const Channel& channel, const Locale& locale)
    : source(locale.workspace.catalog[channel.source]),
      inbox(locale.workspace.catalog[channel.inbox]),
      channel_(channel),
      locale_(locale) {}

void Conduit::Send(uint64_t tag, RowId id, bool old, std::string_view tail) {
  const Route route = channel_.route;
  uint32_t first = 0;
  record_.clear();
  PutVarint(tag, record_);
  for (size_t column = 0; column < source.declared().columns.size(); ++column) {
    const Value value = locale_.workspace.pool.Decode(source.CellAt(id, column, old));
    PutValue(value, record_);
    if (route.kind == Route::Kind::kByColumn && route.column == column) {
      first = locale_.layout.Holder(locale_.job.slots.Of(value));
    }
  }
  record_ += tail;
  const uint32_t end = route.kind == Route::Kind::kToAll ? locale_.layout.holders : first + 1;
  for (uint32_t position = first; position < end; ++position) {
    locale_.exchange.BatchFor(position) += record_;
    locale_.exchange.Post(position);
  }
}

Conduit::Words Conduit::Read(uint32_t sender, BinaryReader& records) {
  Workspace& workspace = locale_.workspace;
  workspace.watchdog.set_subject(inbox);
  workspace.watchdog.Spend(4);
  Words words = {0};
  Cell best = kNullWord;
  for (size_t column = 0; column < source.declared().columns.size(); ++column) {
    const Result<Cell> cell = workspace.pool.Encode(records.ReadValue());
    if (!cell.ok()) throw Abort(cell.error());
    if (inbox.IsBestColumn(column)) {
      best = workspace.pool.Unpack(*cell);
    } else {
      words.push_back(workspace.pool.Pack(*cell));
    }
  }
  if (channel_.from_outbox) words.push_back(SmallWord(sender));
  if (inbox.table().valued()) {
    for (const Word half : std::bit_cast<std::array<Word, 2>>(best)) words.push_back(half);
  }
  return words;
}

}  // namespace reachdb::cluster
