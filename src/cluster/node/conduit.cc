#include "cluster/node/conduit.h"

#include <algorithm>
#include <utility>

namespace reachdb::cluster {

Conduit::Conduit(const Channel& channel, const Locale& locale)
    : source(locale.workspace.catalog[channel.source]),
      inbox(locale.workspace.catalog[channel.inbox]),
      channel_(channel),
      locale_(locale) {}

void Conduit::Send(uint64_t tag, RowId id, bool old, std::string_view tail) {
  const Route route = channel_.route;
  cells_.resize(source.declared().columns.size());
  for (size_t column = 0; column < cells_.size(); ++column) {
    cells_[column] = source.CellAt(id, column, old);
  }
  uint32_t first = 0;
  if (route.kind == Route::Kind::kByColumn) {
    const Value key = locale_.workspace.pool.Decode(cells_[route.column]);
    first = locale_.layout.Holder(locale_.job.slots.Of(key));
  }
  const uint32_t end = route.kind == Route::Kind::kToAll ? locale_.layout.holders : first + 1;
  for (uint32_t position = first; position < end; ++position) {
    PutRecord(tag, position);
    locale_.exchange.BatchFor(position) += tail;
    locale_.exchange.Post(position);
  }
}

void Conduit::PutRecord(uint64_t tag, uint32_t position) {
  std::string& batch = locale_.exchange.BatchFor(position);
  Echo& echo = locale_.echoes[position];
  if (batch.empty()) echo = {};
  const size_t leading = locale_.job.tactics.shares ? std::min(cells_.size(), Echo::kColumns) : 0;
  uint64_t echoed = 0;
  for (size_t column = 0; column < leading; ++column) {
    if (std::exchange(echo.cells[column], cells_[column]) == cells_[column]) echoed |= 1U << column;
  }
  PutVarint((tag << Echo::kColumns) | echoed, batch);
  for (const Cell cell : cells_) {
    if ((echoed & 1) == 0) PutValue(locale_.workspace.pool.Decode(cell), batch);
    echoed >>= 1;
  }
}

LoneHead Conduit::Read(uint32_t sender, Tag tag, Echo& echo, BinaryReader& records) {
  Workspace& workspace = locale_.workspace;
  workspace.watchdog.set_subject(inbox);
  workspace.watchdog.Spend(4);
  key_.clear();
  Cell best = kNullWord;
  for (size_t column = 0; column < source.declared().columns.size(); ++column) {
    const Result<Cell> cell = ((tag.echoed >> column) & 1) != 0
                                  ? echo.cells[column]
                                  : workspace.pool.Encode(records.ReadValue());
    if (!cell.ok()) throw Abort(cell.error());
    if (column < Echo::kColumns) echo.cells[column] = *cell;
    if (inbox.IsBestColumn(column)) {
      best = workspace.pool.Unpack(*cell);
    } else {
      key_.push_back(workspace.pool.Pack(*cell));
    }
  }
  if (channel_.from_outbox) key_.push_back(SmallWord(sender));
  return {inbox.table(), key_.data(), best};
}

}  // namespace reachdb::cluster
