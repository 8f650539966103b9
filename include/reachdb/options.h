#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "reachdb/result.h"
#include "reachdb/value.h"

namespace reachdb {

// How views follow deletions. All give the same answers.
enum class Strategy : uint8_t {
  kRanked,      // Remove only the rows that are left without a well-founded derivation.
  kDred,        // Remove all that might depend on a deleted row, then derive again.
  kRecompute,   // Evaluate each affected stratum from nothing.
  kAbsorption,  // Keep a decision diagram of the base facts behind each row.
  kRelative,    // Keep every derivation as an edge between rows.
};

// When kAbsorption passes on a row's alternative derivations.
enum class Shipping : uint8_t {
  kLazy,   // Once the first has been lost.
  kEager,  // At once. Diagrams can then grow exponentially.
};

// A file of base facts.
struct Input {
  std::string relation;
  std::string path;
  std::vector<std::string> columns;  // The columns to take, by name. Empty: all, in order.
};

// A load or a transaction that passes a limit fails, and is undone whole.
struct Limits {
  uint64_t max_rows = 250'000'000;           // In all relations together.
  std::optional<uint64_t> max_memory_bytes;  // Unset: half of what the process may use.
  std::optional<double> timeout_seconds;     // For the load, and for each transaction.
};

// A report from the middle of long work.
struct Progress {
  std::string_view relation;  // The one being read or computed.
  uint64_t rows = 0;          // In all relations together.
  double seconds = 0;         // Since the load or the transaction began.
};

// Spreads the views over several nodes; see docs/cluster.md.
struct Cluster {
  std::string where;  // "sim", "sim:N" or "nats://HOST:PORT". Empty: this process alone.
  // By the names of their flags, as {"replicas", "2"}. An unknown name is an error.
  std::map<std::string, std::string> settings;
};

struct MemoryTable;  // In reachdb/memory_table.h.

struct Options {
  std::vector<Input> inputs;
  std::string fact_directory;  // Relation R is loaded from R.facts, R.csv or R.tsv there.
  std::optional<bool> header;  // Whether tables start with a header row. Unset: tell by looking.

  // The relations to keep readable. Empty: those that the program names as its outputs, else the
  // views that no other view uses.
  std::vector<std::string> outputs;
  std::map<std::string, Value> parameters;  // The values of named constants.
  std::map<std::string, double> lifetimes;  // Seconds, for facts that come without their own.

  Strategy strategy = Strategy::kRanked;
  Shipping shipping = Shipping::kLazy;
  std::vector<std::string> disabled_rewrites;
  Limits limits;

  // Called every few milliseconds of work. Returning false cancels that work.
  std::function<bool(const Progress&)> on_progress;
  // Told of each assumption made about an input, and of anything that looks like a slip.
  std::function<void(const Error&)> on_note;

  unsigned threads = 1;  // The most that large work may use. 0: one for each core.
  Cluster cluster;
  std::string directory;  // Keeps the program and the base facts. Empty: nothing is stored.
  // Seconds since 1970, from a caller that will keep the clock at the wall's. See docs/api.md.
  std::optional<double> wall_clock;

  // Rows in memory. Each is read in place of a file wherever its name is given as a path.
  std::map<std::string, std::shared_ptr<const MemoryTable>> tables;
  // Without a fact directory, a relation whose required file is not given starts empty.
  bool inputs_may_be_missing = false;
};

}  // namespace reachdb
