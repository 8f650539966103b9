#include "cli/proql.h"

#include <fmt/core.h>

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "cli/command.h"
#include "cli/driver.h"
#include "cli/flag_values.h"
#include "cli/terminal.h"
#include "formats/output.h"
#include "formats/writers.h"

namespace reachdb {
namespace {

struct ProqlJob {
  Driver driver;
  std::string query;
  std::optional<ProqlFormat> format;  // Unset: rows.
  std::string export_file;
};

// The nodes, then their annotations. A lineage has any number of fields, so an empty one parts it
// from the next.
void WriteProqlLines(const ProqlAnswer& answer, OutputFile& file) {
  std::string& text = file.buffer();
  for (const std::vector<ProqlAnswer::Node>& row : answer.rows) {
    for (const char* gap = ""; const ProqlAnswer::Node& node : row)
      text += std::exchange(gap, "\t") + node.text;
    for (const char* gap = ""; const ProqlAnswer::Node& node : row) {
      text += std::exchange(gap, answer.semiring == "lineage" ? "\t" : "");
      for (const std::string& field : node.annotation) text += "\t" + field;
    }
    text += '\n';
    file.Drain();
  }
}

Status WriteProqlTable(const ProqlAnswer& answer, OutputFile& file) {
  Heading heading{.relation = "proql", .columns = answer.variables, .ordered = true};
  for (const std::string& variable : answer.variables) {
    if (!answer.semiring.empty())
      heading.columns.push_back(fmt::format("{} of {}", answer.semiring, variable));
  }
  const std::unique_ptr<RowWriter> writer = MakeRowWriter(RowFormat::kTable, file);
  writer->Begin(heading);
  for (const std::vector<ProqlAnswer::Node>& nodes : answer.rows) {
    Row row(heading.columns.size());
    for (size_t i = 0; i < nodes.size(); ++i) {
      row[i] = nodes[i].text;
      std::string joined;
      for (const std::string& field : nodes[i].annotation)
        joined += (joined.empty() ? "" : ", ") + field;
      if (!answer.semiring.empty()) row[nodes.size() + i] = joined;
    }
    writer->Write(row);
  }
  return writer->End();
}

Status PrintProqlAnswer(ProqlJob& job) {
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  const Stopwatch stopwatch;
  ProqlAnswer answer;
  if (job.format) {
    REACHDB_ASSIGN(file.buffer(), Proql(job.driver.database(), job.query, *job.format));
  } else {
    REACHDB_ASSIGN(answer, Proql(job.driver.database(), job.query));
  }
  job.driver.figures().questions.Add(stopwatch.seconds());
  EraseProgress();
  return job.format ? file.Flush() : PrintProql(answer);
}

Status ExportProvenance(ProqlJob& job) {
  REACHDB_ASSIGN(std::string bytes, ProvenanceAsSqlite(job.driver.database()));
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create(job.export_file));
  file.buffer() = std::move(bytes);
  return file.Flush();
}

Status CheckProql(ProqlJob& job) {
  if (job.query.empty() && (job.export_file.empty() || job.format)) {
    return Error{"a QUERY is needed", "such as 'FOR [R $x] INCLUDE PATH [$x] <-+ [] RETURN $x'"};
  }
  if (job.export_file == "-")
    return Error{"--export writes a SQLite file", "give it a file's name"};
  return CheckFiles(job.driver.settings(), {job.export_file});
}

Status RunProql(ProqlJob& job) {
  REACHDB_TRY(job.driver.Load());
  REACHDB_TRY(job.driver.ApplyUpdates());
  // First, as the SQL may be piped into a SQLite that opens the file.
  if (!job.export_file.empty()) REACHDB_TRY(ExportProvenance(job));
  if (!job.query.empty()) REACHDB_TRY(PrintProqlAnswer(job));
  return job.driver.WriteFigures();
}

}  // namespace

Status PrintProql(const ProqlAnswer& answer) {
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  EraseProgress();
  if (OutputIsTerminal()) return WriteProqlTable(answer, file);
  WriteProqlLines(answer, file);
  return file.Flush();
}

Command ProqlCommand() {
  const auto job = std::make_shared<ProqlJob>();
  std::vector<Flag> flags = ProgramFlags(job->driver.settings());
  flags.push_back({"QUERY", "", "A ProQL query, in single quotes", TakeText(job->query)});
  flags.push_back({"--format", "NAME",
                   "json or dot for the subgraph; sql for a SELECT over the export",
                   TakeChoice<ProqlFormat>(job->format, {{"json", ProqlFormat::kJson},
                                                         {"dot", ProqlFormat::kDot},
                                                         {"sql", ProqlFormat::kSql}})});
  flags.push_back({"--export", "FILE", "Write the whole provenance graph as a SQLite file",
                   TakeText(job->export_file)});
  return {.name = "proql",
          .summary = "Query the graph of derivations, and evaluate it in a semiring",
          .examples = {"reachdb proql peers.dl -F in 'FOR [O $x] <-+ [A $y] RETURN $x, $y'",
                       "reachdb proql peers.dl -F in 'EVALUATE COUNT OF { FOR [O $x] INCLUDE PATH "
                       "[$x] <-+ [] RETURN $x }'",
                       "reachdb proql peers.dl -F in --export provenance.db"},
          .flags = std::move(flags),
          .check = [job] { return CheckProql(*job); },
          .run = [job] { return RunProql(*job); }};
}

}  // namespace reachdb
