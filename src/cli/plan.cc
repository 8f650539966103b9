#include <memory>
#include <string>

#include "base/check.h"
#include "cli/command.h"
#include "cli/driver.h"
#include "cli/terminal.h"
#include "formats/output.h"

namespace reachdb {
namespace {

// Updates and figures need the views. Otherwise none is computed, so that a program which would
// never finish can still be looked into.
Result<std::string> DescribeProgram(Driver& driver) {
  const ProgramSettings& settings = driver.settings();
  if (settings.updates.empty() && settings.stats.empty()) {
    const Options options = driver.ReportingOptions();
    REACHDB_ASSIGN(const ProgramText program, ProgramText::Read(settings.program, options.on_note));
    return Database::Plan(program, options);
  }
  REACHDB_TRY(driver.Load());
  REACHDB_TRY(driver.ApplyUpdates());
  return driver.database().Explain();
}

Status PrintPlan(Driver& driver) {
  REACHDB_ASSIGN(OutputFile file, OutputFile::Create("-"));
  REACHDB_ASSIGN(file.buffer(), DescribeProgram(driver));
  EraseProgress();
  REACHDB_TRY(file.Flush());
  return driver.WriteFigures();
}

}  // namespace

Command PlanCommand() {
  const auto driver = std::make_shared<Driver>();
  return {.name = "plan",
          .summary = "Show each stage of a program: rules, rewrites, strata and join plans",
          .examples = {"reachdb plan routes.dl",
                       "reachdb plan routes.sql -F network --no-rewrite magic-sets"},
          .flags = ProgramFlags(driver->settings()),
          .check = [driver] { return CheckFiles(driver->settings()); },
          .run = [driver] { return PrintPlan(*driver); }};
}

}  // namespace reachdb
