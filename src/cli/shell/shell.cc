#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <utility>

#include "base/check.h"
#include "base/text.h"
#include "base/wall_clock.h"
#include "cli/command.h"
#include "cli/driver.h"
#include "cli/results.h"
#include "cli/shell/interrupts.h"
#include "cli/shell/prompt.h"
#include "cli/shell/session.h"
#include "cli/terminal.h"
#include "formats/descriptor.h"

namespace reachdb {
namespace shell {
namespace {

constexpr size_t kRowsOnTerminal = 1000;

struct ShellJob {
  Driver driver;
  Display display;
};

// Standard input. While it waits, facts expire on time.
class ScriptBytes final : public ByteSource {
 public:
  explicit ScriptBytes(Session& session) : session_(&session) {}

  Result<size_t> Read(std::span<char> space) override {
    ForgetInterrupt();
    while (true) {
      const Wakening wakening = AwaitInput(session_->SecondsToExpiry());
      if (wakening == Wakening::kInterrupt) return Error{"interrupted"};
      if (wakening == Wakening::kInput) break;
      session_->Tick();
    }
    const ssize_t count = read(STDIN_FILENO, space.data(), space.size());
    if (count < 0) return SystemError("read", InputName("-"), errno);
    return static_cast<size_t>(count);
  }

 private:
  Session* session_;
};

Result<Database> OpenForShell(const std::string& path, Options options) {
  options.inputs_may_be_missing = true;
  options.on_progress = [show = std::move(options.on_progress)](const Progress& progress) {
    return show(progress) && !WasInterrupted();
  };
  if (path.empty()) return Database::Reopen(std::move(options), /*may_be_new=*/true);
  REACHDB_ASSIGN(const ProgramText program, ProgramText::Read(path, options.on_note));
  return Database::Open(program, std::move(options));
}

Status RunShell(ShellJob& job) {
  Driver& driver = job.driver;
  driver.settings().options.wall_clock = WallClock();
  REACHDB_TRY(driver.Load([&](Options options) {
    return OpenForShell(driver.settings().program, std::move(options));
  }));
  REACHDB_TRY(driver.ApplyUpdates());
  const bool is_typed = isatty(STDIN_FILENO) != 0 && isatty(STDERR_FILENO) != 0;
  if (is_typed && OutputIsTerminal()) job.display.most_rows = kRowsOnTerminal;
  Session session(driver.database(), driver.ReportingOptions(), job.display, is_typed);
  CatchInterrupts();
  if (is_typed) {
    std::fputs(fmt::format("reachdb {}. `.help` lists what you can type.\n", Version()).c_str(),
               stderr);
    Converse(session);
  } else {
    LineReader lines(ByteStream(InputName("-"), std::make_unique<ScriptBytes>(session)),
                     driver.ReportingOptions().on_note);
    REACHDB_TRY(session.RunScript(lines));
  }
  session.End();
  REACHDB_TRY(driver.WriteFigures());
  if (is_typed || session.failures() == 0) return {};
  return Error{Counted(session.failures(), "statement") + " failed"};
}

Status CheckShell(const ProgramSettings& settings) {
  const bool reads_input = settings.program == "-" ||
                           std::ranges::count(settings.updates, "-") > 0 ||
                           std::ranges::count(settings.options.inputs, "-", &Input::path) > 0;
  if (reads_input) return Error{"standard input (-) is where the shell reads its statements"};
  return CheckFiles(settings);
}

}  // namespace
}  // namespace shell

Command ShellCommand() {
  const auto job = std::make_shared<shell::ShellJob>();
  std::vector<Flag> flags = ProgramFlags(job->driver.settings(), Flag::kOptional);
  flags.push_back(FormatFlag(job->display.format));
  return {.name = "shell",
          .summary = "Type rules, SQL, updates and questions at one live database",
          .examples = {"reachdb shell", "reachdb shell reach.dl -i link=links.csv --db network",
                       "reachdb shell --db network < script"},
          .flags = std::move(flags),
          .check = [job] { return shell::CheckShell(job->driver.settings()); },
          .run = [job] { return shell::RunShell(*job); }};
}

}  // namespace reachdb
