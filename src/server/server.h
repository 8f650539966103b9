#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "reachdb/database.h"
#include "reachdb/options.h"
#include "reachdb/result.h"
#include "server/guard.h"
#include "server/http.h"
#include "server/limits.h"

// A database over HTTP; see docs/server.md.
namespace reachdb::server {

struct ServerSettings {
  HttpSettings http;
  Access access;
  size_t history_bytes = kDefaultHistoryBytes;
  std::string nodes;                 // A file; see NodeTableJson.
  std::vector<std::string> updates;  // Streams; see Follower.
};

// Fails on an address that is none, and on one that others can reach with no token to guard it.
Status CheckExposure(const ServerSettings& settings);

struct ServerHooks {
  // Opens the database with the options as they then stand. It must outlive Serve.
  std::function<Result<Database*>()> open;
  std::function<void(const std::string& url)> on_ready;
  std::function<void(const Error&)> on_note;
};

// Takes the port, adds the wall clock and a way to cancel work to `options`, opens the database,
// and serves it until SIGTERM or SIGINT. Fails if the database or an update stream does.
Status Serve(const ServerSettings& settings, Options& options, const ServerHooks& hooks);

}  // namespace reachdb::server
