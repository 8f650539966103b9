#include "cluster/coordinator/reading.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace reachdb::cluster {
namespace {

constexpr uint64_t kSmallestSharedBytes = 64U << 10;

}  // namespace

ReadingPlan::ReadingPlan(std::span<const SharedInput> inputs) : reports_(inputs.size()) {
  for (size_t input = 0; input < inputs.size(); ++input) {
    const std::optional<FileTraits> traits = InspectTable(inputs[input].name);
    if (!traits || traits->bytes < kSmallestSharedBytes) continue;
    orders_.push_back({inputs[input], *traits});
    inputs_.push_back(input);
  }
}

std::string ReadingPlan::Deal(uint32_t holders) {
  std::vector<ReadingOrder*> whole;
  for (ReadingOrder& order : orders_) {
    if (!order.traits.is_divisible) whole.push_back(&order);
  }
  std::ranges::stable_sort(whole, std::greater(),
                           [](const ReadingOrder* order) { return order->traits.bytes; });
  std::vector<uint64_t> loads(holders);
  for (ReadingOrder* order : whole) {
    order->first = static_cast<uint32_t>(std::ranges::min_element(loads) - loads.begin());
    loads[order->first] += order->traits.bytes;
  }
  std::string body;
  for (const ReadingOrder& order : orders_) Put(order, body);
  return body;
}

std::string ReadingPlan::Judge(std::span<const Letter> replies) {
  const auto holders = static_cast<uint32_t>(replies.size());
  std::vector<BinaryReader> readers;
  for (const Letter& reply : replies) readers.emplace_back(reply.body);
  std::string kept;
  for (size_t file = 0; file < orders_.size(); ++file) {
    std::vector<ShareReport> shares;
    bool is_sound = true;
    for (uint32_t position = 0; position < holders; ++position) {
      const std::optional<FileShare> share = orders_[file].ShareOf(position, holders);
      if (!share) continue;
      std::optional<ShareReport> report = ReadShareReport(readers[position]);
      if (!readers[position].ok()) FailAsMalformed(replies[position].from);
      shares.resize(share->count);
      is_sound = is_sound && report;
      if (report) shares[share->number] = *std::move(report);
    }
    std::optional<ShareReport>& whole = reports_[inputs_[file]];
    whole = is_sound ? CombineShares(shares) : std::nullopt;
    if (whole) PutVarint(file, kept);
  }
  return kept;
}

}  // namespace reachdb::cluster
