#include "cluster/node/intake.h"

#include <algorithm>
#include <utility>

namespace reachdb::cluster {
namespace {

// A record here is the number of a file, and a FactRecord as a string.
std::optional<ShareReport> SendShare(const ReadingOrder& order, size_t file, FileShare mine,
                                     Share& share) {
  if (InspectTable(order.input.name) != order.traits) return std::nullopt;
  const Locale& locale = share.locale();
  const Share::Part& part = share.PartOf(order.input.relation);
  if (order.input.options.expected->size() != part.arity) FailAsMalformed(kCoordinator);
  std::string record;
  return ReadShare(order.input.name, order.input.options, mine, [&](const Row& row) {
    if (!IsStorable(row)) return false;
    locale.workspace.watchdog.Spend(1);
    const uint32_t slot = locale.job.slots.Of(row, part.key);
    for (uint32_t copy = 0; copy < locale.layout.copies(); ++copy) {
      record.clear();
      Put(FactRecord{.relation = order.input.relation, .is_spare = copy > 0}, row, record);
      const uint32_t position = locale.layout.Holder(slot, copy);
      PutVarint(file, locale.exchange.BatchFor(position));
      PutString(record, locale.exchange.BatchFor(position));
      locale.exchange.Post(position);
    }
    return true;
  });
}

}  // namespace

Intake ReadShares(std::span<const ReadingOrder> orders, Share& share) {
  const Locale& locale = share.locale();
  Intake intake = {.facts = std::vector<std::string>(orders.size())};
  bool has_read = false;
  const auto read = [&] {
    if (std::exchange(has_read, true)) return Tally();
    for (size_t file = 0; file < orders.size(); ++file) {
      const auto mine = orders[file].ShareOf(locale.exchange.self(), locale.layout.holders);
      if (mine) Put(SendShare(orders[file], file, *mine, share), intake.reports);
    }
    return Tally();
  };
  uint64_t bytes = 0;
  const auto receive = [&](uint32_t /*sender*/, BinaryReader& records) {
    locale.workspace.watchdog.CheckBytes(bytes += records.rest().size());
    while (!records.AtEnd()) {
      const uint64_t file = records.Varint();
      if (file >= orders.size()) return records.Fail();
      intake.facts[file] += records.String();
    }
  };
  share.engine().Begin();
  locale.exchange.SettleUncounted(read, receive);
  return intake;
}

}  // namespace reachdb::cluster
