#include "cli/cluster_flags.h"

#include <initializer_list>
#include <string>

#include "base/check.h"
#include "cli/flag_values.h"
#include "reachdb/cluster.h"

namespace reachdb {
namespace {

constexpr const char* kClusterGroup = "Clusters";

struct SettingHelp {
  std::string name;
  std::string value;
  std::string help;
};

// The library reads each setting's text, once all have been given.
void AddSettingFlags(const char* group, std::initializer_list<SettingHelp> settings,
                     Cluster& cluster, std::vector<Flag>& flags) {
  for (const SettingHelp& setting : settings) {
    const auto take = [&cluster, name = setting.name](const std::string& text) {
      cluster.settings[name] = text;
      return Status();
    };
    flags.push_back(
        {"--" + setting.name, setting.value, setting.help, take, Flag::kOptional, group});
  }
}

// A seed also serves without a cluster.
Taker TakeSeed(ProgramSettings& settings) {
  return [&settings](const std::string& text) -> Status {
    Cluster& cluster = settings.options.cluster;
    if (!cluster.where.empty()) cluster.settings["seed"] = text;
    return TakeCount(settings.seed)(text);
  };
}

}  // namespace

std::vector<Flag> NatsFlags(Cluster& cluster) {
  std::vector<Flag> flags;
  AddSettingFlags(
      "NATS",
      {{"group", "NAME", "Work only with workers and runs of this group (default: default)"},
       {"lease", "SECONDS", "How long a silent member stays in the group (default 5)"},
       {"wait", "SECONDS", "How long to wait for the server, and for workers (default 15)"},
       {"nats-creds", "FILE", "A credentials file, with a user's JWT and seed"},
       {"nats-ca", "FILE", "Use TLS, and trust the authorities in this PEM file"},
       {"nats-cert", "FILE", "Use TLS, and show the server this PEM certificate"},
       {"nats-key", "FILE", "The key of that certificate"}},
      cluster, flags);
  return flags;
}

std::vector<Flag> ClusterFlags(ProgramSettings& settings) {
  Cluster& cluster = settings.options.cluster;
  std::vector<Flag> flags = {
      {"--cluster", "WHERE",
       "sim:N (N simulated nodes), sim (one for each NDlog address) or nats://HOST:PORT",
       TakeText(cluster.where), Flag::kOptional, kClusterGroup,
       [&cluster] { return CheckCluster(cluster); }},
      {"--seed", "N", "For simulated delays and losses, and for samples (default 0)",
       TakeSeed(settings), Flag::kOptional, kClusterGroup}};
  AddSettingFlags(
      kClusterGroup,
      {{"workers", "N", "NATS workers to wait for (default: one for each replica)"},
       {"replicas", "N", "Copies of each partition (default 1)"},
       {"partition", "HOW", "Place keys by hash (default), address, rtree or metis"},
       {"coordinates", "REL", "For rtree: a base relation of each key and its place"},
       {"broadcast", "on|off", "Whether a base relation may be copied whole (default on)"},
       {"lose", "K", "Lose K simulated nodes, at seeded moments"}},
      cluster, flags);
  for (Flag& flag : NatsFlags(cluster)) flags.push_back(std::move(flag));
  AddSettingFlags(
      "Experiments on a cluster",
      {{"schedule", "NAME", "When nodes work: pipelined (default), buffered or rounds"},
       {"period", "SECONDS", "How long a buffered node gathers rows first (default 0.01)"},
       {"queue", "NAME", "The order of a node's search: priority (default), slf-lll or fifo"},
       {"variable-order", "NAME", "Of absorption: depth-first (default), breadth-first or arrival"},
       {"sharing", "on|off", "Whether recursions share messages, and rows values (default on)"},
       {"leaf-size", "N", "Keys in a leaf of the R-tree (default 128)"},
       {"latency", "MS", "Of a simulated link (default 1); @N reads column N of an NDlog link"},
       {"bandwidth", "MBITS", "Of a simulated link, a second (default 1000); or @N"},
       {"jitter", "SHARE", "The most that a message is late, as a share of latency (default 0.5)"},
       {"lose-in", "N", "The transaction in which nodes are lost; the load is 0"}},
      cluster, flags);
  return flags;
}

}  // namespace reachdb
