#include "cluster/wire/inputs.h"

#include "cluster/wire/messages.h"

namespace reachdb::cluster {
namespace {

void PutTexts(std::span<const std::string> texts, std::string& out) {
  PutVarint(texts.size(), out);
  for (const std::string& text : texts) PutString(text, out);
}

std::vector<std::string> ReadTexts(BinaryReader& reader) {
  std::vector<std::string> texts(reader.Count());
  for (std::string& text : texts) text = reader.String();
  return texts;
}

void PutFlag(bool flag, std::string& out) { PutVarint(flag ? 1 : 0, out); }
bool ReadFlag(BinaryReader& reader) { return reader.Varint() != 0; }

ColumnType ReadColumnType(BinaryReader& reader) {
  const uint64_t type = reader.Varint();
  if (type > static_cast<uint64_t>(ColumnType::kList)) reader.Fail();
  return reader.ok() ? static_cast<ColumnType>(type) : ColumnType::kAny;
}

}  // namespace

std::optional<FileShare> ReadingOrder::ShareOf(uint32_t position, uint32_t holders) const {
  const uint32_t number = (position + holders - (first % holders)) % holders;
  if (traits.is_divisible) return FileShare{number, holders};
  return number == 0 ? std::optional(FileShare()) : std::nullopt;
}

void Put(const ReadingOrder& order, std::string& out) {
  const TableOptions& options = order.input.options;
  PutVarint(order.input.relation, out);
  PutString(order.input.name, out);
  PutVarint(options.expected->size(), out);
  for (const Column& column : *options.expected) {
    PutString(column.name, out);
    PutVarint(static_cast<uint64_t>(column.type), out);
  }
  PutTexts(options.picked, out);
  PutString(options.separator, out);
  for (const bool flag : {options.header.has_value(), options.header.value_or(false),
                          options.quoted, options.brackets, order.traits.is_divisible}) {
    PutFlag(flag, out);
  }
  PutVarint(order.traits.bytes, out);
  PutVarint(order.traits.modified, out);
  PutVarint(order.first, out);
}

ReadingOrder ReadReadingOrder(BinaryReader& reader) {
  ReadingOrder order;
  TableOptions& options = order.input.options;
  order.input.relation = static_cast<RelationId>(reader.Varint());
  order.input.name = reader.String();
  for (Column& column : options.expected.emplace(reader.Count())) {
    column.name = reader.String();
    column.type = ReadColumnType(reader);
  }
  options.picked = ReadTexts(reader);
  options.separator = reader.String();
  const bool knows_header = ReadFlag(reader);
  if (const bool header = ReadFlag(reader); knows_header) options.header = header;
  options.quoted = ReadFlag(reader);
  options.brackets = ReadFlag(reader);
  order.traits.is_divisible = ReadFlag(reader);
  order.traits.bytes = reader.Varint();
  order.traits.modified = reader.Varint();
  order.first = static_cast<uint32_t>(reader.Varint());
  return order;
}

void Put(const std::optional<ShareReport>& report, std::string& out) {
  PutFlag(report.has_value(), out);
  if (!report) return;
  PutTexts(report->column_names, out);
  PutVarint(report->notes.size(), out);
  for (const Error& note : report->notes) Put(note, out);
  PutVarint(report->columns.size(), out);
  for (const Projection::Slot& slot : report->columns) {
    PutVarint(slot.source, out);
    PutVarint(static_cast<uint64_t>(slot.wanted), out);
    for (const size_t count : slot.counts) PutVarint(count, out);
    Put(Error{.place = slot.first_null}, out);
    Put(Error{.message = slot.text, .place = slot.first_text}, out);
  }
  PutVarint(report->lines, out);
}

std::optional<ShareReport> ReadShareReport(BinaryReader& reader) {
  if (!ReadFlag(reader)) return std::nullopt;
  ShareReport report = {.column_names = ReadTexts(reader)};
  for (size_t left = reader.Count(); left > 0 && reader.ok(); --left) {
    report.notes.push_back(ReadError(reader));
  }
  for (size_t left = reader.Count(); left > 0 && reader.ok(); --left) {
    Projection::Slot& slot = report.columns.emplace_back();
    slot.source = reader.Varint();
    slot.wanted = ReadColumnType(reader);
    for (size_t& count : slot.counts) count = reader.Varint();
    slot.first_null = ReadError(reader).place;
    const Error text = ReadError(reader);
    slot.text = text.message;
    slot.first_text = text.place;
  }
  report.lines = reader.Varint();
  return report;
}

}  // namespace reachdb::cluster
