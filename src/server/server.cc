#include "server/server.h"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <memory>
#include <thread>
#include <utility>

#include "base/check.h"
#include "base/memory.h"
#include "base/wall_clock.h"
#include "server/clerk.h"
#include "server/feed.h"
#include "server/follower.h"
#include "server/metrics.h"
#include "server/nodes.h"
#include "server/routes.h"

namespace reachdb::server {
namespace {

Status FollowAndAnswer(const ServerSettings& settings, const ServerHooks& hooks, HttpServer& http,
                       Clerk& clerk, Router& router) {
  Status followed;
  {
    Follower follower(clerk, hooks.on_note, [&](const Error& error) {
      followed = error;
      http.Stop();
    });
    for (const std::string& path : settings.updates) REACHDB_TRY(follower.Follow(path));
    REACHDB_ASSIGN(const std::string url, http.Listen());
    hooks.on_ready(url);
    http.Run(router);
  }
  return followed;
}

}  // namespace

Status CheckExposure(const ServerSettings& settings) {
  REACHDB_ASSIGN(const bool is_private, IsLoopback(settings.http.host));
  const std::string& token = settings.access.token;
  if (token.empty() && is_private) return {};
  constexpr const char* kHint =
      "put one in REACHDB_TOKEN or a --token-file; `openssl rand -hex 16` makes one";
  if (token.empty()) {
    return Error{
        fmt::format("other machines can reach {}, so the server needs a token", settings.http.host),
        kHint};
  }
  const auto is_plain = [](char byte) { return byte > ' ' && byte <= '~'; };
  if (token.size() >= kMinTokenBytes && std::ranges::all_of(token, is_plain)) return {};
  return Error{
      fmt::format("a token is at least {} ASCII characters, with no space", kMinTokenBytes), kHint};
}

Status Serve(const ServerSettings& settings, Options& options, const ServerHooks& hooks) {
  REACHDB_TRY(CheckExposure(settings));
  std::signal(SIGPIPE, SIG_IGN);  // A log that nobody reads any more must not end the server.
  // Before the load, which may be long.
  REACHDB_ASSIGN(HttpServer http, HttpServer::Bind(settings.http));
  REACHDB_ASSIGN(std::string nodes, NodeTableJson(settings.nodes, options));

  const auto brake = std::make_shared<Brake>();
  options.on_progress = [brake](const Progress&) { return brake->Allows(); };
  options.wall_clock = WallClock();
  REACHDB_ASSIGN(Database* const database, hooks.open());

  const auto feed = std::make_shared<Feed>(database->version(), settings.history_bytes);
  Metrics metrics;
  metrics.TakeCensus(*database);
  Clerk clerk({*database, options.directory, *brake, *feed, metrics, [&] { http.WakeStreams(); },
               hooks.on_note});
  Router router({settings.access, settings.http.timeout_seconds, std::move(nodes)}, clerk, *feed,
                metrics);

  Status kept;
  std::thread keeper([&] {
    kept = clerk.Run();
    http.Stop();
  });
  const Status answered =
      WithinMemory([&] { return FollowAndAnswer(settings, hooks, http, clerk, router); });
  clerk.Stop();
  keeper.join();
  return kept.ok() ? answered : kept;
}

}  // namespace reachdb::server
