#include "cli/results.h"

#include <algorithm>
#include <memory>

#include "base/check.h"
#include "cli/destinations.h"
#include "cli/flag_values.h"
#include "cli/folder.h"
#include "cli/terminal.h"
#include "formats/output.h"

namespace reachdb {
namespace {

// TSV goes in a .csv file, where Soufflé's users look for it.
const char* FileEnding(RowFormat format) {
  if (format == RowFormat::kJson) return ".jsonl";
  return format == RowFormat::kTable ? ".txt" : ".csv";
}

Status WriteRelation(const Database& database, const Output& output, bool labelled,
                     RowFormat format, RowWriter& writer) {
  const bool spells = output.spell && format != RowFormat::kJson;
  writer.Begin({output.name, output.columns, labelled, output.ordered});
  REACHDB_TRY(database.Scan(output.name, [&](const Row& row) {
    spells ? writer.Write(output.spell(row, false)) : writer.Write(row);
  }));
  return writer.End();
}

Status WriteToFolder(const Database& database, const std::string& folder, RowFormat format) {
  for (const Output& output : database.outputs()) {
    if (!output.print_rows) continue;
    if (format == RowFormat::kTsv && !output.destinations.empty()) {
      for (const Destination& destination : output.destinations) {
        REACHDB_TRY(WriteDestination(database, output, destination, folder));
      }
      continue;
    }
    const std::string name = output.name + FileEnding(format);
    if (format == RowFormat::kTsv && WriteInShares(database, output, folder, name)) continue;
    REACHDB_ASSIGN(OutputFile file, CreateInFolder(folder, name));
    REACHDB_TRY(WriteRelation(database, output, false, format, *MakeRowWriter(format, file)));
  }
  return {};
}

Status WriteToStandardOutput(const Database& database, RowFormat format) {
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  const std::unique_ptr<RowWriter> writer = MakeRowWriter(format, file);
  const bool labelled = std::ranges::count(database.outputs(), true, &Output::print_rows) > 1;
  for (const Output& output : database.outputs()) {
    if (output.print_rows) REACHDB_TRY(WriteRelation(database, output, labelled, format, *writer));
  }
  return {};
}

}  // namespace

Flag FormatFlag(std::optional<RowFormat>& format) {
  return {"--format", "NAME", "table (default on a terminal), tsv (default elsewhere), csv or json",
          TakeChoice<RowFormat>(format, {{"table", RowFormat::kTable},
                                         {"tsv", RowFormat::kTsv},
                                         {"csv", RowFormat::kCsv},
                                         {"json", RowFormat::kJson}})};
}

std::vector<Flag> ResultFlags(ResultSettings& settings) {
  return {
      FormatFlag(settings.format),
      {"-D,--output-dir", "DIR", "Write each relation to DIR/REL.csv, tab-separated",
       TakeText(settings.folder)},
  };
}

Status WriteRows(const Database& database, const ResultSettings& settings) {
  if (!settings.folder.empty()) {
    return WriteToFolder(database, settings.folder, settings.format.value_or(RowFormat::kTsv));
  }
  const RowFormat usual = OutputIsTerminal() ? RowFormat::kTable : RowFormat::kTsv;
  return WriteToStandardOutput(database, settings.format.value_or(usual));
}

Status WriteSizes(const Database& database, const ResultSettings& settings) {
  if (std::ranges::none_of(database.outputs(), &Output::print_size)) return {};
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  const auto writer = MakeRowWriter(settings.format.value_or(RowFormat::kTsv), file);
  writer->Begin({.relation = "sizes", .columns = {"relation", "rows"}, .ordered = true});
  for (const Output& output : database.outputs()) {
    if (!output.print_size) continue;
    REACHDB_ASSIGN(const uint64_t count, database.Count(output.name));
    writer->Write({output.name, static_cast<int64_t>(count)});
  }
  return writer->End();
}

}  // namespace reachdb
