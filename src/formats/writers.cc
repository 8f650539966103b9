#include "formats/writers.h"

#include <set>

#include "base/values.h"
#include "formats/escapes.h"
#include "formats/lines.h"
#include "formats/terminal_table.h"

namespace reachdb {
namespace {

void AppendTsvField(const Value& value, std::string& out) {
  if (value.is_number()) return AppendLiteral(value, out);
  const size_t start = out.size();
  AppendText(value, out);
  if (!NeedsTsvEscape(std::string_view(out).substr(start))) return;
  const Value text = out.substr(start);
  out.resize(start);
  AppendLiteral(text, out);
}

// Quotes also keep a reader from trimming the text, splitting it at another separator, or taking it
// for null or for a comment.
bool NeedsCsvQuotes(std::string_view text) {
  return text.empty() || Trimmed(text).size() != text.size() ||
         text.find_first_of(",\"\n\r\t;|") != std::string_view::npos ||
         std::string_view("#%/`").find(text[0]) != std::string_view::npos;
}

void AppendCsvField(const Value& value, std::string& out) {
  if (value.is_number() || value.is_null()) return AppendText(value, out);
  std::string text = ToText(value);
  if (ResemblesFormula(text)) text.insert(0, 1, '\'');
  if (!NeedsCsvQuotes(text)) {
    out += text;
    return;
  }
  out += '"';
  for (const char byte : text) out.append(byte == '"' ? 2 : 1, byte);
  out += '"';
}

template <char kSeparator, void (*kAppendField)(const Value&, std::string&)>
void AppendSeparated(const Row& row, std::string& out) {
  if (row.empty()) out += {'(', ')', kSeparator};
  for (const Value& value : row) {
    kAppendField(value, out);
    out += kSeparator;
  }
  out.back() = '\n';
}

template <char kSeparator, void (*kAppendField)(const Value&, std::string&), bool kHasHeader>
class SeparatedWriter final : public RowWriter {
 public:
  explicit SeparatedWriter(OutputFile& output) : output_(output) {}

  void Begin(const Heading& heading) override {
    if (kHasHeader && !heading.columns.empty()) {
      SetLabel(heading, "relation");
      Write(Row(heading.columns.begin(), heading.columns.end()));
    }
    SetLabel(heading, heading.relation);
  }

  void Write(const Row& row) override {
    std::string& out = output_.buffer();
    if (!label_.empty()) out += label_;
    AppendSeparated<kSeparator, kAppendField>(row, out);
    output_.Drain();
  }

  Status End() override { return output_.Flush(); }

 private:
  void SetLabel(const Heading& heading, std::string_view text) {
    label_.clear();
    if (!heading.labelled) return;
    kAppendField(text, label_);
    label_ += kSeparator;
  }

  OutputFile& output_;
  std::string label_;  // Begins each line.
};

using TsvWriter = SeparatedWriter<'\t', AppendTsvField, false>;
using CsvWriter = SeparatedWriter<',', AppendCsvField, true>;

class JsonWriter final : public RowWriter {
 public:
  explicit JsonWriter(OutputFile& output) : output_(output) {}

  // A name that is empty or taken gets its column's number, since a repeated key would hide a
  // value.
  void Begin(const Heading& heading) override {
    std::set<std::string> taken;
    opening_ = "{";
    if (heading.labelled) {
      taken.insert("relation");
      opening_ += "\"relation\": " + Value(heading.relation).ToLiteral();
    }
    keys_.clear();
    for (std::string name : heading.columns) {
      const std::string number = std::to_string(keys_.size() + 1);
      if (name.empty()) name = number;
      while (!taken.insert(name).second) name += "_" + number;
      keys_.push_back((taken.size() > 1 ? ", " : "") + Value(name).ToLiteral() + ": ");
    }
  }

  void Write(const Row& row) override {
    std::string& out = output_.buffer();
    out += opening_;
    for (size_t i = 0; i < row.size(); ++i) {
      out += keys_.at(i);
      AppendLiteral(row[i], out);
    }
    out += "}\n";
    output_.Drain();
  }

  Status End() override { return output_.Flush(); }

 private:
  OutputFile& output_;
  std::string opening_;
  std::vector<std::string> keys_;  // What goes before each value.
};

}  // namespace

void AppendTsvRow(const Row& row, std::string& out) {
  AppendSeparated<'\t', AppendTsvField>(row, out);
}

std::unique_ptr<RowWriter> MakeRowWriter(RowFormat format, OutputFile& output) {
  switch (format) {
    case RowFormat::kTable:
      return MakeTerminalTable(output);
    case RowFormat::kCsv:
      return std::make_unique<CsvWriter>(output);
    case RowFormat::kJson:
      return std::make_unique<JsonWriter>(output);
    case RowFormat::kTsv:
      break;
  }
  return std::make_unique<TsvWriter>(output);
}

}  // namespace reachdb
