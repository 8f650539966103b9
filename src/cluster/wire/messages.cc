#include "cluster/wire/messages.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <limits>
#include <set>
#include <utility>

#include "base/check.h"
#include "base/limits.h"
#include "cluster/wire/program.h"
#include "store/value_pool.h"

namespace reachdb::cluster {
namespace {

void PutVarints(std::initializer_list<uint64_t> numbers, std::string& out) {
  for (const uint64_t number : numbers) PutVarint(number, out);
}

uint32_t ReadSmall(BinaryReader& reader, uint64_t most = std::numeric_limits<uint32_t>::max()) {
  const uint64_t number = reader.Varint();
  if (number > most) reader.Fail();
  return reader.ok() ? static_cast<uint32_t>(number) : 0;
}

template <typename Enum>
Enum ReadChoice(BinaryReader& reader, Enum last) {
  return static_cast<Enum>(ReadSmall(reader, static_cast<uint64_t>(last)));
}

}  // namespace

std::string Seal(Say kind, StepNumber step, std::string_view body) {
  std::string message;
  PutVarints({static_cast<uint64_t>(kind), step}, message);
  message += body;
  return message;
}

Letter Unseal(NodeId from, std::string message) {
  BinaryReader reader(message);
  Letter letter = {.from = from, .kind = ReadChoice(reader, Say::kSeek), .step = reader.Varint()};
  if (!reader.ok()) FailAsMalformed(from);
  message.erase(0, message.size() - reader.rest().size());
  letter.body = std::move(message);
  return letter;
}

Error MalformedFrom(NodeId from) {
  const std::string sender =
      from == kCoordinator ? "the coordinator" : fmt::format("node {}", from);
  return {fmt::format("a malformed message came from {}", sender),
          "check that nothing else writes to the cluster's network"};
}

void FailAsMalformed(NodeId from) { throw Abort(MalformedFrom(from)); }

// Most are empty, and take no bytes.
void Put(const Tally& tally, std::string& out) {
  if ((tally.sum | tally.most | tally.flags) != 0) {
    PutVarints({tally.sum, tally.most, tally.flags}, out);
  }
}

Tally ReadTally(BinaryReader& reader) {
  if (reader.AtEnd()) return {};
  return {.sum = reader.Varint(), .most = reader.Varint(), .flags = reader.Varint()};
}

void Put(const Error& error, std::string& out) {
  const Place& place = error.place;
  for (const auto* text : {&error.message, &error.hint, &place.file, &place.text}) {
    PutString(*text, out);
  }
  PutVarints({place.line, place.column, place.length}, out);
}

Error ReadError(BinaryReader& reader) {
  Error error;
  Place& place = error.place;
  for (auto* text : {&error.message, &error.hint, &place.file, &place.text}) {
    *text = reader.String();
  }
  for (auto* number : {&place.line, &place.column, &place.length}) *number = ReadSmall(reader);
  return error;
}

void Put(const Layout& layout, std::string& out) {
  PutVarint(layout.nodes.size(), out);
  for (const NodeId node : layout.nodes) PutVarint(node, out);
  PutVarints({layout.holders, layout.replicas}, out);
}

Layout ReadLayout(BinaryReader& reader) {
  Layout layout;
  layout.nodes.resize(reader.Count());
  for (NodeId& node : layout.nodes) node = ReadSmall(reader);
  layout.holders = ReadSmall(reader, layout.nodes.size());
  layout.replicas = ReadSmall(reader);
  const std::set<NodeId> distinct(layout.nodes.begin(), layout.nodes.end());
  if (layout.copies() == 0 || distinct.size() != layout.nodes.size() ||
      distinct.contains(kCoordinator)) {
    reader.Fail();
  }
  return layout;
}

void Put(const FactRecord& record, std::span<const Value> row, std::string& out) {
  PutVarint((uint64_t{record.relation} << 2) | (record.is_spare ? 2 : 0) | (record.erases ? 1 : 0),
            out);
  PutRow(row, out);
}

FactRecord ReadFactRecord(BinaryReader& reader, Row& row) {
  const uint32_t tag = ReadSmall(reader);
  reader.ReadRow(row);
  return {.relation = tag >> 2, .erases = (tag & 1) != 0, .is_spare = (tag & 2) != 0};
}

Status CheckStorable(const Value& value) {
  const bool is_plain = value.is_string() ? value.string().size() < kMaxValueBytes / 2
                                          : value.is_number() && std::isfinite(value.number());
  if (!is_plain && !value.is_null()) REACHDB_TRY(ValuePool().Encode(value));
  return {};
}

bool IsStorable(std::span<const Value> row) {
  return std::ranges::all_of(row, [](const Value& value) { return CheckStorable(value).ok(); });
}

void Put(const Question& question, std::string& out) {
  PutVarints({static_cast<uint64_t>(question.kind), question.relation, question.width,
              question.columns.size()},
             out);
  for (const size_t column : question.columns) PutVarint(column, out);
  PutRow(question.values, out);
  PutVarint(question.passed.size(), out);
  for (const auto& [holders, read] : question.passed) PutVarints({holders, read}, out);
}

Question ReadQuestion(BinaryReader& reader) {
  Question question = {.kind = ReadChoice(reader, Question::Kind::kFigures),
                       .relation = ReadSmall(reader),
                       .width = ReadSmall(reader)};
  question.columns.resize(reader.Count());
  for (size_t& column : question.columns) column = ReadSmall(reader);
  reader.ReadRow(question.values);
  question.passed.resize(reader.Count());
  for (Question::Passed& passed : question.passed) {
    passed = {.holders = ReadSmall(reader), .read = ReadSmall(reader)};
    if (passed.holders == 0) reader.Fail();
  }
  return question;
}

void Put(const Figures& figures, std::string& out) {
  PutVarints({figures.rows, figures.rows_touched, figures.state_bytes, figures.provenance_bytes,
              figures.messages, figures.bytes},
             out);
}

Figures ReadFigures(BinaryReader& reader) {
  return {reader.Varint(), reader.Varint(), reader.Varint(),
          reader.Varint(), reader.Varint(), reader.Varint()};
}

void Put(const Job& job, const Program& core, std::string& out) {
  const Limits& limits = job.limits;
  PutVarints(
      {kProtocolVersion, static_cast<uint64_t>(job.strategy), static_cast<uint64_t>(job.shipping),
       static_cast<uint64_t>(job.schedule), limits.max_rows, limits.max_memory_bytes.value_or(0)},
      out);
  PutDouble(limits.timeout_seconds.value_or(-1), out);
  PutDouble(job.period, out);
  PutVarints({static_cast<uint64_t>(job.variants.queue),
              static_cast<uint64_t>(job.variants.variable_order),
              (job.tactics.shares ? 1U : 0U) | (job.tactics.broadcasts ? 2U : 0U)},
             out);
  PutVarint(job.slots.chosen.size(), out);
  for (const auto& [fingerprint, slot] : job.slots.chosen) {
    PutFixed64(fingerprint, out);
    PutVarint(slot, out);
  }
  EncodeProgram(core, out);
}

Result<Job> ReadJob(std::string_view bytes) {
  BinaryReader reader(bytes);
  if (const uint64_t version = reader.Varint(); reader.ok() && version != kProtocolVersion) {
    return Error{fmt::format("the coordinator speaks version {} of the protocol, and a node "
                             "version {}",
                             version, kProtocolVersion),
                 "run the same release of reachdb on every machine"};
  }
  Job job = {.strategy = ReadChoice(reader, Strategy::kRelative),
             .shipping = ReadChoice(reader, Shipping::kEager)};
  job.schedule = ReadChoice(reader, Schedule::kRounds);
  job.limits.max_rows = reader.Varint();
  if (const uint64_t memory = reader.Varint(); memory > 0) job.limits.max_memory_bytes = memory;
  if (const double seconds = reader.Double(); seconds >= 0) job.limits.timeout_seconds = seconds;
  job.period = reader.Double();
  job.variants = {ReadChoice(reader, Variants::Queue::kFifo),
                  ReadChoice(reader, Variants::Order::kArrival)};
  const uint32_t tactics = ReadSmall(reader, 3);
  job.tactics = {.shares = (tactics & 1) != 0, .broadcasts = (tactics & 2) != 0};
  for (size_t left = reader.Count(); left > 0; --left) {
    const uint64_t fingerprint = reader.Fixed64();
    job.slots.chosen[fingerprint] = ReadSmall(reader);
  }
  if (!reader.ok()) return Error{"the coordinator's description of its job is malformed"};
  REACHDB_ASSIGN(job.core, DecodeProgram(reader.rest()));
  return job;
}

}  // namespace reachdb::cluster
