#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/random.h"
#include "cli/command.h"
#include "cli/flag_values.h"
#include "cli/generate.h"
#include "formats/updates.h"

// An internet in miniature: domains of transit nodes, each node serving several stub networks.
namespace reachdb {
namespace {

constexpr int kTransitLatency = 50;  // Milliseconds.
constexpr int kUplinkLatency = 10;
constexpr int kStubLatency = 2;
constexpr size_t kLinksPerFailure = 10;  // At most one link in this many is down at once.

struct TransitStubJob {
  GenerateSettings common;
  uint64_t domains = 1;
  uint64_t transit_nodes = 4;
  uint64_t stubs = 3;
  uint64_t stub_nodes = 8;
  std::optional<uint64_t> stub_links;
};

// Runs both ways.
struct Link {
  int64_t from;
  int64_t to;
  int latency;
};

uint64_t MostLinks(uint64_t nodes) { return nodes * (nodes - 1) / 2; }

// About two links a node, which gives the default network about 200.
uint64_t UsualLinks(uint64_t nodes) { return std::min(2 * nodes - 1, MostLinks(nodes)); }

uint64_t StubLinks(const TransitStubJob& job) {
  return job.stub_links.value_or(UsualLinks(job.stub_nodes));
}

// A random tree over nodes 0 to `nodes` - 1, and then random further links.
std::set<std::pair<uint64_t, uint64_t>> ConnectedGraph(uint64_t nodes, uint64_t links,
                                                       Random& random) {
  std::set<std::pair<uint64_t, uint64_t>> graph;
  for (uint64_t node = 1; node < nodes; ++node) graph.emplace(random.Below(node), node);
  while (graph.size() < links) {
    const uint64_t one = random.Below(nodes);
    const uint64_t other = random.Below(nodes);
    if (one != other) graph.emplace(std::min(one, other), std::max(one, other));
  }
  return graph;
}

// The transit nodes are numbered first, domain by domain, and then each stub's nodes.
std::vector<Link> MakeNetwork(const TransitStubJob& job, Random& random) {
  std::vector<Link> links;
  const auto join = [&](uint64_t from, uint64_t to, int latency) {
    links.push_back({static_cast<int64_t>(from), static_cast<int64_t>(to), latency});
  };
  const auto connect = [&](uint64_t first, uint64_t nodes, uint64_t count, int latency) {
    for (const auto& [from, to] : ConnectedGraph(nodes, count, random)) {
      join(first + from, first + to, latency);
    }
  };
  const uint64_t all_transit_nodes = job.domains * job.transit_nodes;
  for (uint64_t first = 0; first < all_transit_nodes; first += job.transit_nodes) {
    connect(first, job.transit_nodes, UsualLinks(job.transit_nodes), kTransitLatency);
  }
  for (const auto& [from, to] : ConnectedGraph(job.domains, UsualLinks(job.domains), random)) {
    const uint64_t border = from * job.transit_nodes + random.Below(job.transit_nodes);
    join(border, to * job.transit_nodes + random.Below(job.transit_nodes), kTransitLatency);
  }
  for (uint64_t stub = 0; stub < all_transit_nodes * job.stubs; ++stub) {
    const uint64_t first = all_transit_nodes + stub * job.stub_nodes;
    join(stub / job.stubs, first + random.Below(job.stub_nodes), kUplinkLatency);
    connect(first, job.stub_nodes, StubLinks(job), kStubLatency);
  }
  return links;
}

Status WriteLinks(const std::vector<Link>& links, OutputFile& file) {
  for (const Link& link : links) {
    file.buffer() +=
        fmt::format("{0}\t{1}\t{2}\n{1}\t{0}\t{2}\n", link.from, link.to, link.latency);
    file.Drain();
  }
  return file.Flush();
}

// Each transaction takes a link down or brings one back. The first `down` links are those down.
Status WriteFailures(std::vector<Link> links, uint64_t count, Random& random, OutputFile& file) {
  ChangeWriter writer(file);
  const size_t most_down = std::max<size_t>(links.size() / kLinksPerFailure, 1);
  size_t down = 0;
  for (uint64_t written = 0; written < count; ++written) {
    const bool repair = down == most_down || (down > 0 && random.Chance(0.5));
    const size_t chosen = repair ? random.Below(down) : down + random.Below(links.size() - down);
    const Link link = links[chosen];
    std::swap(links[chosen], links[repair ? --down : down++]);
    writer.Write("link", repair, {link.from, link.to, link.latency});
    writer.Write("link", repair, {link.to, link.from, link.latency});
    REACHDB_TRY(writer.Commit());
  }
  return {};
}

Status CheckTransitStub(const TransitStubJob& job) {
  const uint64_t stub_links = StubLinks(job);
  if (stub_links < job.stub_nodes - 1 || stub_links > MostLinks(job.stub_nodes)) {
    return Error{fmt::format("--stub-links: a stub of {} nodes has from {} to {} links",
                             job.stub_nodes, job.stub_nodes - 1, MostLinks(job.stub_nodes))};
  }
  const auto transit_nodes = static_cast<double>(job.domains * job.transit_nodes);
  const auto links_below_each =
      static_cast<double>(job.stubs) * static_cast<double>(stub_links + 1);
  const auto transit_links = job.domains * UsualLinks(job.transit_nodes) + UsualLinks(job.domains);
  REACHDB_TRY(CheckGeneratedSize(
      transit_nodes * links_below_each + static_cast<double>(transit_links), "links"));
  return CheckGenerate(job.common);
}

Status GenerateTransitStub(const TransitStubJob& job) {
  Random random(job.common.seed);
  std::vector<Link> links = MakeNetwork(job, random);
  REACHDB_ASSIGN(OutputFile facts, CreateGenerated(job.common, "link.facts"));
  REACHDB_TRY(WriteLinks(links, facts));
  if (job.common.updates == 0) return {};
  REACHDB_ASSIGN(OutputFile updates, CreateGenerated(job.common, "updates.txt"));
  return WriteFailures(std::move(links), job.common.updates, random, updates);
}

}  // namespace

Command TransitStubCommand() {
  const auto job = std::make_shared<TransitStubJob>();
  std::vector<Flag> flags = GenerateFlags(job->common, "link.facts");
  flags.insert(
      flags.end(),
      {{"--domains", "N", "Transit domains (default 1)", TakeCount(job->domains, 1, kMaxGenerated)},
       {"--transit-nodes", "N", "Nodes in a transit domain (default 4)",
        TakeCount(job->transit_nodes, 1, kMaxGenerated)},
       {"--stubs", "N", "Stubs on a transit node (default 3)",
        TakeCount(job->stubs, 1, kMaxGenerated)},
       {"--stub-nodes", "N", "Nodes in a stub (default 8)",
        TakeCount(job->stub_nodes, 1, kMaxGenerated)},
       {"--stub-links", "N", "Two-way links in a stub (default: twice its nodes, less one)",
        TakeCount(job->stub_links, 0, kMaxGenerated)}});
  return {.name = "transit-stub",
          .summary = "An internet-like network, as rows of link(source, target, milliseconds)",
          .examples = {"reachdb generate transit-stub > link.facts",
                       "reachdb generate transit-stub --domains 10 --updates 200 -D network"},
          .flags = std::move(flags),
          .check = [job] { return CheckTransitStub(*job); },
          .run = [job] { return GenerateTransitStub(*job); }};
}

}  // namespace reachdb
