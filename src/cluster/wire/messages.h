#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/binary.h"
#include "cluster/network.h"
#include "cluster/placement/layout.h"
#include "cluster/placement/tactics.h"
#include "cluster/settings.h"
#include "engine/engine.h"
#include "engine/fixpoint/peers.h"

// What the members of a cluster say to each other. docs/distribution.md tells when.
namespace reachdb::cluster {

// Changes with any change to the bytes of a message, or to how a program is localised.
inline constexpr uint64_t kProtocolVersion = 2;

// A message is its kind, its step as a varint, and a body.
enum class Say : uint8_t {
  // From the coordinator.
  kSetUp,      // A Job. This kind, and kFailed, are the same in all versions.
  kPlace,      // A Layout: hand over the base facts, and start again from them.
  kUpdates,    // FactRecords.
  kPropagate,  // The base relations that the transaction touched.
  kNext,       // The Tally of the step that has ended.
  kCommit,
  kRollback,
  kAsk,  // A Question.
  kDismiss,
  // From a node to the coordinator.
  kFailed,    // An Error.
  kTaken,     // One kUpdates has been applied.
  kDone,      // A Tally: the node is idle, and so is all that it set off.
  kProgress,  // Rows and bytes held, and the relation that is growing.
  kReply,     // To kPropagate or kAsk.
  // Between nodes.
  kRecords,
  kAck,  // A number of kRecords, and any Tally.
  // From the coordinator, to nodes that share its files.
  kRead,  // ReadingOrders. A step follows, and then a reply of ShareReports.
  kKeep,  // The positions among those of the files whose facts count.
  // From the coordinator, before the load's kPropagate.
  kSeek,  // A relation, and then keys, as in SeekCheapest.
};

// The coordinator numbers all that it starts, so that what belongs to abandoned work can be
// dropped.
using StepNumber = uint64_t;

struct Letter {
  NodeId from = 0;
  Say kind = Say::kFailed;
  StepNumber step = 0;
  std::string body;
};

std::string Seal(Say kind, StepNumber step, std::string_view body = {});
// Throws Abort.
Letter Unseal(NodeId from, std::string message);
Error MalformedFrom(NodeId from);
[[noreturn]] void FailAsMalformed(NodeId from);

// A batch is sent when it has this many bytes, and a sender waits while so many are unanswered.
inline constexpr size_t kBatchBytes = 32U << 10;
inline constexpr uint32_t kWindow = 16;

// All that a node must know to work for one engine.
struct Job {
  Program core;
  Strategy strategy = Strategy::kRanked;
  Shipping shipping = Shipping::kLazy;
  Limits limits;
  Schedule schedule = Schedule::kPipelined;
  double period = 0;
  Variants variants;
  Tactics tactics;
  Slots slots;
};

// Relations go by their positions in the core program.
struct FactRecord {
  RelationId relation = 0;
  bool erases = false;
  bool is_spare = false;
};

// The sender checks, so that the error can name the line at fault.
Status CheckStorable(const Value& value);
bool IsStorable(std::span<const Value> row);

struct Question {
  enum class Kind : uint8_t {
    kRows,       // Each row.
    kChanges,    // For each: whether it was added, and the row.
    kSelection,  // Each row that holds `values` in `columns`.
    kCount,
    kDerivations,  // Of the row `values`. For each: a rule, a count, and so many relations and
                   // rows.
    kAppend,       // The rows to the file that `values` names. Whether it could.
    kPlans,
    kFigures,
  };

  // The slots that an earlier layout gave to its first `read` holders.
  struct Passed {
    uint32_t holders = 1;
    uint32_t read = 0;
  };

  Kind kind = Kind::kFigures;
  RelationId relation = 0;
  size_t width = 0;  // The leading columns that are wanted of rows and changes.
  std::vector<size_t> columns;
  Row values;
  std::vector<Passed> passed;  // Rows to leave out.
};

struct Figures {
  uint64_t rows = 0;
  uint64_t rows_touched = 0;
  uint64_t state_bytes = 0;
  uint64_t provenance_bytes = 0;
  uint64_t messages = 0;
  uint64_t bytes = 0;
};

// Each Put appends. Each Read takes any bytes, and a fault shows in the reader.
void Put(const Tally& tally, std::string& out);  // Only as the end of a body.
Tally ReadTally(BinaryReader& reader);
void Put(const Error& error, std::string& out);
Error ReadError(BinaryReader& reader);
void Put(const Layout& layout, std::string& out);
Layout ReadLayout(BinaryReader& reader);
void Put(const FactRecord& record, std::span<const Value> row, std::string& out);
FactRecord ReadFactRecord(BinaryReader& reader, Row& row);
void Put(const Question& question, std::string& out);
Question ReadQuestion(BinaryReader& reader);
void Put(const Figures& figures, std::string& out);
Figures ReadFigures(BinaryReader& reader);

// `job.core` is not read: `core` is written in its place.
void Put(const Job& job, const Program& core, std::string& out);
Result<Job> ReadJob(std::string_view bytes);

}  // namespace reachdb::cluster
