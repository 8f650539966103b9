#include "cli/probability.h"

#include <fmt/core.h>

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "cli/command.h"
#include "cli/driver.h"
#include "cli/flag_values.h"
#include "cli/results.h"
#include "cli/terminal.h"
#include "formats/chance.h"
#include "formats/output.h"
#include "formats/writers.h"
#include "reachdb/reliability.h"

namespace reachdb {
namespace {

struct ProbabilityJob {
  Driver driver;
  std::string fact;
  std::vector<Chance> chances;
  Sampling sampling;
  std::optional<RowFormat> format;
};

Status RunProbability(ProbabilityJob& job) {
  REACHDB_ASSIGN(const Tuple fact, Tuple::Parse(job.fact));
  job.sampling.seed = job.driver.settings().seed;
  REACHDB_TRY(job.driver.Load());
  REACHDB_TRY(job.driver.ApplyUpdates());
  REACHDB_ASSIGN(const Probability probability,
                 ProbabilityOf(job.driver.database(), fact, job.chances, job.sampling));
  REACHDB_TRY(PrintProbability(probability, job.sampling, job.format));
  return job.driver.WriteFigures();
}

}  // namespace

Status PrintProbability(const Probability& probability, const Sampling& sampling,
                        std::optional<RowFormat> format) {
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  EraseProgress();
  const RowFormat usual = OutputIsTerminal() ? RowFormat::kTable : RowFormat::kTsv;
  const auto writer = MakeRowWriter(format.value_or(usual), file);
  writer->Begin({.relation = "probability", .columns = {"lower", "upper", "method"}});
  writer->Write({probability.lower, probability.upper, probability.exact ? "exact" : "sampled"});
  REACHDB_TRY(writer->End());
  if (probability.exact) return {};
  Report({fmt::format("the bounds hold with {:g} % confidence, from {} with seed {}",
                      Probability::kConfidence * 100, Counted(sampling.samples, "sample"),
                      sampling.seed),
          "four times the --samples bring them twice as close"},
         "note");
  return {};
}

Command ProbabilityCommand() {
  const auto job = std::make_shared<ProbabilityJob>();
  std::vector<Flag> flags = ProgramFlags(job->driver.settings());
  flags.insert(
      flags.end(),
      {{"FACT", "", "A fact of any relation, such as 'reach(a, d)'", TakeText(job->fact),
        Flag::kRequired},
       {"--chance", "REL=P", "Each fact of REL is present with probability P; @N reads column N",
        [job = job.get()](const std::string& text) -> Status {
          REACHDB_ASSIGN(job->chances.emplace_back(), ParseChance(text, "--chance"));
          return {};
        },
        Flag::kRepeated},
       {"--samples", "N",
        fmt::format("Worlds to draw if it cannot be exact (default {})", job->sampling.samples),
        TakeCount(job->sampling.samples, 1)},
       FormatFlag(job->format)});
  const auto check = [job]() -> Status {
    if (!job->chances.empty()) return CheckFiles(job->driver.settings());
    return Error{"no fact is uncertain", "say which are, as in `--chance link=0.99`"};
  };
  return {
      .name = "probability",
      .summary = "Tell how likely a fact is to hold, when base facts may fail",
      .examples = {"reachdb probability reach.dl -F network 'reach(a, d)' --chance link=0.99",
                   "reachdb probability up.dl -F grid 'up(7)' --chance wire=@3 --chance pole=0.9"},
      .flags = std::move(flags),
      .check = check,
      .run = [job] { return RunProbability(*job); }};
}

}  // namespace reachdb
