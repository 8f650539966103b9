#include "cli/destinations.h"

#include <algorithm>
#include <filesystem>
#include <memory>
#include <utility>

#include "base/check.h"
#include "base/values.h"
#include "cli/folder.h"
#include "cli/terminal.h"
#include "formats/output.h"
#include "formats/writers.h"

namespace reachdb {
namespace {

bool BreaksItsField(const Value& value) {
  const auto breaks = [](char byte) { return byte == '\t' || byte == '\n'; };
  return value.is_string() && std::ranges::any_of(value.string(), breaks);
}

// Fields between any separator: as they are, or with text in double quotes.
class DestinationWriter final : public RowWriter {
 public:
  DestinationWriter(const Destination& destination, OutputFile& file)
      : destination_(&destination), file_(&file) {}

  void Begin(const Heading& /*heading*/) override {}

  void Write(const Row& row) override {
    std::string& out = file_->buffer();
    if (row.empty()) out += "()";
    for (const Value& value : row) {
      if (&value != row.data()) out += destination_->separator;
      if (!destination_->quoted || !value.is_string()) {
        AppendText(value, out);
        continue;
      }
      out += '"';
      for (const char byte : value.string()) out.append(byte == '"' ? 2 : 1, byte);
      out += '"';
    }
    out += '\n';
    file_->Drain();
  }

  Status End() override { return file_->Flush(); }

 private:
  const Destination* destination_;
  OutputFile* file_;
};

}  // namespace

Status WriteDestination(const Database& database, const Output& output,
                        const Destination& destination, const std::string& folder) {
  const std::filesystem::path path = std::filesystem::path(folder) / destination.name;
  const bool is_tsv = destination.separator == "\t" && !destination.quoted;
  if (is_tsv && !destination.header &&
      WriteInShares(database, output, path.parent_path(), path.filename()))
    return {};
  REACHDB_ASSIGN(OutputFile file, CreateInFolder(path.parent_path(), path.filename()));
  const std::unique_ptr<RowWriter> writer =
      is_tsv ? MakeRowWriter(RowFormat::kTsv, file)
             : std::make_unique<DestinationWriter>(destination, file);
  writer->Begin({output.name, output.columns});
  if (destination.header) writer->Write({output.columns.begin(), output.columns.end()});
  bool owes_note = is_tsv;
  REACHDB_TRY(database.Scan(output.name, [&](const Row& row) {
    if (owes_note && std::ranges::any_of(row, BreaksItsField)) {
      owes_note = false;
      Report({"a symbol with a tab or a line break is written as a JSON string, unlike in Soufflé",
              "with `rfc4180=true` it is written as it is, in quotes",
              {.file = path}},
             "note");
    }
    output.spell ? writer->Write(output.spell(row, destination.quoted)) : writer->Write(row);
  }));
  return writer->End();
}

}  // namespace reachdb
