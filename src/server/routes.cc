#include "server/routes.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/text.h"
#include "server/assets.h"
#include "server/calls.h"
#include "server/json.h"

namespace reachdb::server {
namespace {

// The page loads only what this server holds, and the browser refuses it any use of text as markup.
constexpr const char* kContentPolicy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for "
    "'script'";

const char* TypeOfAsset(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return name.ends_with(".json") ? "application/json" : "text/javascript; charset=utf-8";
}

}  // namespace

struct Router::Route {
  enum class Kind : uint8_t {
    kOpen,  // Holds no data, so it needs no token.
    kReads,
    kWrites
  };

  std::string_view method;
  std::string_view pattern;  // A `{name}` at its end stands for any text.
  Kind kind;
  std::vector<std::string_view> parameters;  // As Url::Allow takes them.
  Result<Response> (*on_clerk)(const Call&) = nullptr;
  Response (Router::*at_once)(const Url&) const = nullptr;
};

const std::vector<Router::Route>& Router::Routes() {
  using enum Route::Kind;
  static const std::vector<Route> kRoutes = {
      {"GET", "/", kOpen, {}, nullptr, &Router::Page},
      {"GET", "/page/{name}", kOpen, {}, nullptr, &Router::Page},
      {"GET", "/openapi.json", kOpen, {}, nullptr, &Router::Page},
      {"GET", "/healthz", kOpen, {}, nullptr, &Router::Health},
      {"GET", "/metrics", kReads, {}, nullptr, &Router::Scrape},
      {"GET", "/v1/nodes", kReads, {}, nullptr, &Router::Nodes},
      {"GET", "/v1/relations", kReads, {}, ListRelations},
      {"GET",
       "/v1/relations/{name}",
       kReads,
       {"where*", "sort", "after", "offset", "limit"},
       ReadRelation},
      {"POST", "/v1/query", kReads, {"limit"}, AnswerQuery},
      {"GET", "/v1/changes", kReads, {"relation*", "rows", "snapshot", "after"}, StreamChanges},
      {"POST", "/v1/updates", kWrites, {"limit"}, ApplyUpdates},
      {"POST", "/v1/whatif", kReads, {"limit", "wait"}, TryUpdates},
      {"GET", "/v1/why", kReads, {"fact", "format"}, AnswerWhy},
      {"GET", "/v1/formula", kReads, {"fact", "max_sets"}, AnswerFormula},
      {"GET", "/v1/critical", kReads, {"fact"}, AnswerCritical},
      {"GET", "/v1/cut", kReads, {"fact"}, AnswerCut},
      {"GET",
       "/v1/probability",
       kReads,
       {"fact", "chance*", "samples", "seed", "exact"},
       AnswerProbability},
      {"POST", "/v1/proql", kReads, {"format"}, AnswerProql},
  };
  return kRoutes;
}

const Router::Route* Router::Find(std::string_view path) {
  const auto found = std::ranges::find_if(Routes(), [&](const Route& route) {
    const size_t brace = route.pattern.find('{');
    return brace == std::string_view::npos ? path == route.pattern
                                           : path.starts_with(route.pattern.substr(0, brace));
  });
  return found == Routes().end() ? nullptr : &*found;
}

std::optional<Response> Router::Objection(const Request& head, const Result<Url>& url,
                                          const Route* route) const {
  const bool open = route != nullptr && route->kind == Route::Kind::kOpen;
  if (auto refusal = RefuseForeigner(site_.access, head, open)) return refusal;
  if (auto refusal = open ? std::nullopt : RefuseWithoutToken(site_.access, head)) return refusal;
  if (!url.ok()) return Failure(400, url.error());
  if (route == nullptr) {
    std::string listed;
    for (const Route& each : Routes())
      listed += fmt::format("{}{} {}", listed.empty() ? "" : ", ", each.method, each.pattern);
    return Failure(404, {"there is no route " + Quoted(url->path), "there are " + listed});
  }
  if (head.method != route->method) {
    Response refusal = Failure(405, {fmt::format("{} takes {}", route->pattern, route->method)});
    refusal.headers.emplace_back("Allow", route->method == "GET" ? "GET, HEAD" : route->method);
    return refusal;
  }
  if (const Status allowed = url->Allow(route->parameters); !open && !allowed.ok())
    return Failure(400, allowed.error());
  return std::nullopt;
}

std::optional<Response> Router::Screen(const Request& head) {
  const Result<Url> url = Url::Parse(head.target);
  const Route* const route = url.ok() ? Find(url->path) : nullptr;
  std::optional<Response> refusal = Objection(head, url, route);
  if (!refusal) return std::nullopt;
  return Finished(route, *std::move(refusal));
}

void Router::Handle(Request request, Responder respond) {
  Url url = *Url::Parse(request.target);  // It has passed Screen.
  const Route* const route = Find(url.path);
  if (route->at_once != nullptr) return respond(Finished(route, (this->*route->at_once)(url)));
  const auto start = std::chrono::steady_clock::now();
  const bool writes = route->kind == Route::Kind::kWrites;
  // An update is applied even if its sender does not wait for the answer.
  Flare abandoned = writes ? nullptr : request.abandoned;
  clerk_.Submit({
      .work = [route, request = std::move(request), url = std::move(url)](
                  Clerk& clerk) { return route->on_clerk({clerk, request, url}); },
      .respond =
          [this, route, start, respond = std::move(respond)](Response response) {
            const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
            respond(Finished(route, std::move(response), taken.count()));
          },
      .writes = writes,
      .abandoned = std::move(abandoned),
      .timeout_seconds = site_.timeout_seconds,
  });
}

Response Router::Refuse(int status, const Error& error) {
  return Finished(nullptr, Failure(status, error));
}

Response Router::Finished(const Route* route, Response response, double seconds) {
  metrics_.CountRequest(route == nullptr ? "other" : route->pattern, response.status, seconds);
  response.headers.insert(response.headers.end(), {{"Cache-Control", "no-store"},
                                                   {"X-Content-Type-Options", "nosniff"},
                                                   {"Content-Security-Policy", kContentPolicy}});
  return response;
}

Response Router::Page(const Url& url) const {
  const std::string name = url.path == "/" ? "page/index.html" : url.path.substr(1);
  const auto found = std::ranges::find(Assets(), name, &Asset::name);
  if (found == Assets().end()) return Failure(404, {"this build holds no " + Quoted(name)});
  return {.body = std::string(found->bytes), .type = TypeOfAsset(name)};
}

Response Router::Health(const Url& /*url*/) const {
  if (metrics_.partial()) {
    return Failure(503, {"the answers are partial: base facts were lost with the cluster's nodes"});
  }
  return {.body = fmt::format(R"({{"status":"ok","version":{}}})"
                              "\n",
                              feed_.version())};
}

Response Router::Scrape(const Url& /*url*/) const {
  return {.body = metrics_.ToText(feed_), .type = "text/plain; version=0.0.4; charset=utf-8"};
}

Response Router::Nodes(const Url& /*url*/) const { return {.body = site_.nodes}; }

}  // namespace reachdb::server
