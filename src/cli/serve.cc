#include <fmt/core.h>

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "cli/command.h"
#include "cli/driver.h"
#include "cli/flag_values.h"
#include "cli/terminal.h"
#include "server/server.h"

namespace reachdb {
namespace {

struct ServeJob {
  Driver driver;
  server::ServerSettings server;
};

// From a file, since any user of the machine can read a command line.
Result<std::string> ReadToken(const std::string& path) {
  REACHDB_ASSIGN(ProgramText file, ProgramText::Read(path));
  file.text.erase(file.text.find_last_not_of(" \t\r\n") + 1);
  if (file.text.empty()) return Error{path + " holds no token"};
  return std::move(file.text);
}

Status CheckServe(ServeJob& job) {
  const ProgramSettings& settings = job.driver.settings();
  if (settings.program.empty() && settings.options.directory.empty()) {
    return Error{"PROGRAM is required", "or give a --db that holds one"};
  }
  const char* const token = std::getenv("REACHDB_TOKEN");
  if (token != nullptr && job.server.access.token.empty()) job.server.access.token = token;
  REACHDB_TRY(server::CheckExposure(job.server));
  return CheckFiles(settings);
}

Status RunServe(ServeJob& job) {
  ProgramSettings& settings = job.driver.settings();
  job.server.updates = std::exchange(settings.updates, {});
  const server::ServerHooks hooks = {.open = [&]() -> Result<Database*> {
                                       REACHDB_TRY(job.driver.Load());
                                       return &job.driver.database();
                                     },
                                     .on_ready =
                                         [](const std::string& url) {
                                           std::fputs(fmt::format("serving on {}\n", url).c_str(),
                                                      stderr);
                                         },
                                     .on_note = [](const Error& note) { Report(note, "warning"); }};
  REACHDB_TRY(server::Serve(job.server, settings.options, hooks));
  return job.driver.WriteFigures();
}

}  // namespace

Command ServeCommand() {
  const auto job = std::make_shared<ServeJob>();
  server::ServerSettings& settings = job->server;
  std::vector<Flag> flags = ProgramFlags(job->driver.settings(), Flag::kOptional);
  flags.insert(
      flags.end(),
      {{"--port", "N", "The port to listen on (default 8080); 0 takes any that is free",
        TakeCount(settings.http.port, 0, UINT16_MAX)},
       {"--host", "ADDRESS", "The address to listen on (default 127.0.0.1); others need a token",
        TakeText(settings.http.host)},
       {"--token-file", "FILE", "Ask each request for the token in FILE (default: $REACHDB_TOKEN)",
        Take(settings.access.token, ReadToken)},
       {"--allow-host", "NAME", "A host name by which clients call the server",
        TakeTexts(settings.access.hosts), Flag::kRepeated},
       {"--max-body", "SIZE", "Refuse a larger request (default 16M)",
        Take(settings.http.max_body_bytes, ParseByteSize)},
       {"--request-timeout", "SECONDS", "Give up on a slower request or client (default 30)",
        Take(settings.http.timeout_seconds, ParseSeconds)},
       {"--history", "SIZE", "Changes to keep for subscribers that lag (default 16M)",
        Take(settings.history_bytes, ParseByteSize)},
       {"--nodes", "FILE", "A table of id, label, latitude and longitude, for the page's map",
        TakeText(settings.nodes)}});
  return {.name = "serve",
          .summary = "Answer updates and questions over HTTP, with a web page",
          .examples = {"reachdb serve reach.dl -i 'link(source,target)=network.graphml'",
                       "reachdb serve reach.dl --db state --ttl link=30 --port 9000",
                       "curl --data-binary '+link(a, b)' localhost:8080/v1/updates"},
          .flags = std::move(flags),
          .check = [job] { return CheckServe(*job); },
          .run = [job] { return RunServe(*job); }};
}

}  // namespace reachdb
