#include "cli/path.h"

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "base/check.h"
#include "cli/driver.h"
#include "cli/flag_values.h"
#include "cli/path_geojson.h"
#include "cli/terminal.h"
#include "formats/output.h"
#include "formats/updates.h"
#include "formats/writers.h"

namespace reachdb {
namespace {

struct PathJob {
  Driver driver;
  PathQuery query;
  std::optional<RowFormat> format;  // GeoJSON is asked for by query.with_line.
  std::string changes;
};

// Begins its output at the first answer, so that a query that is refused prints nothing.
class AnswerPrinter {
 public:
  AnswerPrinter(const PathJob& job, RowFormat usual, OutputFile& file)
      : heading_{.relation = "path", .columns = job.query.Columns(), .ordered = true},
        writer_(job.query.with_line ? MakeGeoJsonWriter(file)
                                    : MakeRowWriter(job.format.value_or(usual), file)) {}

  void Print(const Row& answer) {
    Begin();
    writer_->Write(answer);
  }

  Status End() {
    Begin();
    return writer_->End();
  }

  bool begun() const { return begun_; }

 private:
  void Begin() {
    if (std::exchange(begun_, true)) return;
    EraseProgress();
    writer_->Begin(heading_);
  }

  Heading heading_;
  std::unique_ptr<RowWriter> writer_;
  bool begun_ = false;
};

// A table cannot be aligned before its last row, so even a terminal gets TSV. Answers are flushed
// at each report of progress, which comes every few milliseconds.
Result<Statistics> PrintAsFound(const PathJob& job, Options options) {
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  AnswerPrinter printer(job, RowFormat::kTsv, file);
  const bool to_terminal = OutputIsTerminal();
  options.on_progress = [&](const Progress& progress) {
    if (!to_terminal || !printer.begun()) ShowProgress(progress);
    return file.Flush().ok();
  };
  Result<Statistics> searched = FindPaths(job.query, options, [&](const Row& answer) {
    printer.Print(answer);
    return true;
  });
  if (searched.ok() && !printer.begun()) Report({"no path matches the expression"}, "note");
  if (searched.ok() || printer.begun()) REACHDB_TRY(printer.End());
  return searched;
}

Status PrintFinalAnswers(PathJob& job) {
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  AnswerPrinter printer(job, OutputIsTerminal() ? RowFormat::kTable : RowFormat::kTsv, file);
  REACHDB_TRY(job.driver.database().Scan("path", [&](const Row& row) { printer.Print(row); }));
  return printer.End();
}

Status FollowUpdates(PathJob& job) {
  std::optional<OutputFile> file;
  std::optional<ChangeWriter> changes;
  if (!job.changes.empty()) {
    REACHDB_ASSIGN(file, OutputFile::Create(job.changes));
    changes.emplace(*file);
  }
  REACHDB_TRY(job.driver.Load(
      [&](Options options) { return OpenPaths(job.query, WithPathWarnings(std::move(options))); }));
  REACHDB_TRY(job.driver.ApplyUpdates(changes ? &*changes : nullptr));
  if (job.changes != "-") REACHDB_TRY(PrintFinalAnswers(job));
  return job.driver.WriteFigures();
}

Status RunPath(PathJob& job) {
  if (!job.driver.settings().updates.empty() || !job.changes.empty()) return FollowUpdates(job);
  return job.driver.RunOnce(
      [&](const Options& options) { return PrintAsFound(job, WithPathWarnings(options)); });
}

Status CheckPath(PathJob& job) {
  if (job.changes == "-" && (job.format || job.query.with_line)) {
    return Error{"--format does not apply to `--changes -`, which is written as updates are",
                 "give --changes a file"};
  }
  ProgramSettings read = job.driver.settings();
  read.program = job.query.graph;
  read.options.inputs.push_back({.path = job.query.nodes});
  return CheckFiles(read, {job.changes});
}

Taker TakePathFormat(PathJob& job) {
  return Chooser{{"tsv", "table", "csv", "json", "geojson"}, [&job](size_t position) {
                   constexpr std::array kFormats = {RowFormat::kTsv, RowFormat::kTable,
                                                    RowFormat::kCsv, RowFormat::kJson};
                   job.query.with_line = position == kFormats.size();
                   if (!job.query.with_line) job.format = kFormats.at(position);
                 }};
}

std::vector<Flag> PathFlags(PathJob& job) {
  std::vector<Flag> flags = {
      {"GRAPH", "", "An OpenStreetMap file, or a table of source, target, label and weight",
       TakeText(job.query.graph), Flag::kRequired},
      {"EXPR", "", "Labels joined by . (then), | (or) and || (shuffle), with * + ? ^N {M,N}",
       TakeText(job.query.expression), Flag::kRequired},
      {"--paths", "", "Add each answer's route", TakeSwitch(job.query.with_route)},
      {"--format", "NAME", "tsv (default), table, csv, json, or geojson to draw the routes",
       TakePathFormat(job)},
      {"--changes", "FILE", "Write each transaction's net change; - prints it in place of the rows",
       TakeText(job.changes)},
  };
  const std::vector<Flag> ends = PathEndFlags(job.query);
  flags.insert(flags.begin() + 2, ends.begin(), ends.end());
  for (Flag& flag : EvaluationFlags(job.driver.settings())) flags.push_back(std::move(flag));
  return flags;
}

}  // namespace

std::vector<Flag> PathEndFlags(PathQuery& query) {
  return {
      {"--from", "NODE", "Where paths start: an id or LAT,LON (default: anywhere)",
       TakeText(query.from)},
      {"--to", "NODE", "Where they end (default: anywhere)", TakeText(query.to)},
      {"--nodes", "FILE", "A table of id, lat and lon, for a graph with no coordinates",
       TakeText(query.nodes)},
  };
}

Options WithPathWarnings(Options options) {
  options.on_note = [](const Error& note) {
    Report(note, note.place.file == PathQuery::kExpressionName ? "warning" : "note");
  };
  return options;
}

Command PathCommand() {
  const auto job = std::make_shared<PathJob>();
  return {.name = "path",
          .summary = "Find the cheapest paths whose labels match a regular expression",
          .examples = {"reachdb path edges.csv 'highway* || (road + eps)^10' --from 0",
                       "reachdb path city.osm.pbf '!steps*' --from 41.15,-8.61 --to 41.16,-8.63 "
                       "--format geojson",
                       "reachdb path edges.csv '_*' --from 0 --to 99 --paths -u - --changes -"},
          .flags = PathFlags(*job),
          .check = [job] { return CheckPath(*job); },
          .run = [job] { return RunPath(*job); }};
}

}  // namespace reachdb
