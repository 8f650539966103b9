#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "cluster/placement/tactics.h"
#include "engine/variants.h"
#include "reachdb/options.h"
#include "reachdb/result.h"

namespace reachdb::cluster {

enum class Transport : uint8_t { kSimulator, kMpi, kNats };
enum class Partitioning : uint8_t { kHash, kAddress, kRTree, kMetis };

// When a node works on the rows that it is sent.
enum class Schedule : uint8_t {
  kPipelined,  // As they come.
  kBuffered,   // On all that a period has brought.
  kRounds,     // Once every node has finished the round before.
};

// A figure that each simulated link has.
struct LinkFigure {
  double usual = 0;
  std::optional<size_t> column;  // Of the link relations. It overrides `usual`.
};

struct NatsSettings {
  std::string url;  // May hold a password.
  std::string group = "default";
  std::string credentials_file;
  std::string authority_file;
  std::string certificate_file;
  std::string key_file;
  std::optional<double> lease_seconds;  // Unset: the group's.
};

// Options::cluster, checked. docs/cluster.md says what each setting does.
struct ClusterSettings {
  Transport transport = Transport::kSimulator;
  uint32_t nodes = 0;  // To begin with, at least. 0: one for each NDlog address.
  uint32_t replicas = 1;

  Schedule schedule = Schedule::kPipelined;
  double period = 0.01;  // Seconds that a buffered node gathers input before it works.
  Variants variants;
  Tactics tactics;

  Partitioning partitioning = Partitioning::kHash;
  std::string coordinates;  // The base relation that says where each key is.
  uint32_t leaf_size = 128;

  uint64_t seed = 0;
  uint32_t lose = 0;
  std::optional<uint64_t> lose_in;      // The transaction that the losses fall in. The load is 0.
  LinkFigure latency{.usual = 1};       // Milliseconds.
  LinkFigure bandwidth{.usual = 1000};  // Megabits a second.
  double jitter = 0.5;                  // The most that a message is late, as a share of latency.

  double wait_seconds = 15;  // For a server, for workers, or for a silent MPI rank.
  NatsSettings nats;
};

// `cluster.where` is not empty. An error names the flag at fault.
Result<ClusterSettings> ParseSettings(const Cluster& cluster);

// Fails if so few nodes cannot hold the replicas, or outlast the losses.
Status CheckNodeCount(const ClusterSettings& settings, uint32_t nodes);

}  // namespace reachdb::cluster
