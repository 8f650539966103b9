#include <fmt/core.h>

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/random.h"
#include "cli/command.h"
#include "cli/flag_values.h"
#include "cli/generate.h"

namespace reachdb {
namespace {

// Peer 0 is the target. Each other peer has a mapping to its parent. A peer keeps its entries in
// two relations that share a key, and a mapping joins the two and splits them the other way.
struct PeerSettings {
  GenerateSettings common;
  uint64_t peers = 20;
  uint64_t fan_in = 1;
  uint64_t sources = 0;  // 0: the peers that import nothing.
  uint64_t entries = 100;

  uint64_t ParentOf(uint64_t peer) const { return (peer - 1) / fan_in; }
  uint64_t FirstSource() const {
    if (sources > 0) return peers - sources;
    return peers == 1 ? 0 : ParentOf(peers - 1) + 1;
  }
  uint64_t TotalEntries() const { return (peers - FirstSource()) * entries; }
};

// An entry's values follow from its key, so that an update can name it without a table.
std::string EntryFacts(const PeerSettings& settings, uint64_t key, const char* before,
                       const char* after) {
  constexpr uint64_t kValues = 1000;
  Random random(Random(settings.common.seed).Next() + key);
  const uint64_t peer = settings.FirstSource() + (key / settings.entries);
  const uint64_t first = random.Below(kValues);
  const uint64_t second = random.Below(kValues);
  const uint64_t third = random.Below(kValues);
  return fmt::format("{0}r{2}({3}, {4}, {5}){1}\n{0}s{2}({3}, {6}){1}\n", before, after, peer, key,
                     first, second, third);
}

Status WriteMappings(const PeerSettings& settings) {
  REACHDB_ASSIGN(OutputFile file, CreateGenerated(settings.common, "program.dl"));
  for (uint64_t peer = 1; peer < settings.peers; ++peer) {
    file.buffer() += fmt::format("m{0}: r{1}(K, B, C), s{1}(K, A) :- r{0}(K, A, B), s{0}(K, C).\n",
                                 peer, settings.ParentOf(peer));
    file.Drain();
  }
  for (uint64_t key = 0; key < settings.TotalEntries(); ++key) {
    file.buffer() += EntryFacts(settings, key, "", ".");
    file.Drain();
  }
  return file.Flush();
}

// Each transaction withdraws an entry, or restores the one that the last withdrew.
Status WriteEntryUpdates(const PeerSettings& settings) {
  REACHDB_ASSIGN(OutputFile file, CreateGenerated(settings.common, "updates.txt"));
  Random random(settings.common.seed);
  uint64_t key = 0;
  for (uint64_t update = 0; update < settings.common.updates; ++update) {
    const bool withdraws = update % 2 == 0;
    if (withdraws) key = random.Below(settings.TotalEntries());
    file.buffer() += "begin\n" + EntryFacts(settings, key, withdraws ? "-" : "+", "") + "commit\n";
    file.Drain();
  }
  return file.Flush();
}

Status CheckPeers(const PeerSettings& settings) {
  if (settings.sources > settings.peers) return Error{"--sources cannot be more than --peers"};
  REACHDB_TRY(CheckGeneratedSize(static_cast<double>(settings.TotalEntries()), "entries"));
  return CheckGenerate(settings.common);
}

Status GenerateMappings(const PeerSettings& settings) {
  REACHDB_TRY(WriteMappings(settings));
  return settings.common.updates == 0 ? Status() : WriteEntryUpdates(settings);
}

}  // namespace

Command MappingsCommand() {
  const auto settings = std::make_shared<PeerSettings>();
  std::vector<Flag> flags = {
      {"--peers", "N", "Peers; all data flows to peer 0 (default 20)",
       TakeCount(settings->peers, 1, kMaxGenerated)},
      {"--fan-in", "N", "Peers that each imports from: 1 (default) is a chain, more a tree",
       TakeCount(settings->fan_in, 1, kMaxGenerated)},
      {"--sources", "N", "The farthest N peers have data (default: those that import none)",
       TakeCount(settings->sources, 1, kMaxGenerated)},
      {"--entries", "N", "Entries at each peer that has data (default 100)",
       TakeCount(settings->entries, 1, kMaxGenerated)},
  };
  for (Flag& flag : GenerateFlags(settings->common, "program.dl")) flags.push_back(std::move(flag));
  return {.name = "mappings",
          .summary = "Peers that share data through a chain or a tree of mappings, as a program",
          .examples = {"reachdb generate mappings --peers 1000 > chain.dl",
                       "reachdb generate mappings --peers 63 --fan-in 2 -D tree --updates 100"},
          .flags = std::move(flags),
          .check = [settings] { return CheckPeers(*settings); },
          .run = [settings] { return GenerateMappings(*settings); }};
}

}  // namespace reachdb
