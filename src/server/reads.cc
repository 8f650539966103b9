#include <fmt/core.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "server/calls.h"
#include "server/json.h"
#include "server/limits.h"
#include "server/selection.h"

namespace reachdb::server {
namespace {

// The item called `name`; failing that, the only one that differs just in letter case, as SQL's
// may.
template <typename Named>
Result<Named> FindNamed(const std::vector<Named>& items, const std::string& name,
                        std::string_view noun) {
  if (const auto found = std::ranges::find(items, name, &Named::name); found != items.end())
    return *found;
  const auto resembles = [&](const Named& item) { return Lowered(item.name) == Lowered(name); };
  if (std::ranges::count_if(items, resembles) == 1) return *std::ranges::find_if(items, resembles);
  std::vector<std::string> names;
  for (const Named& item : items) names.push_back(item.name);
  const std::string similar = SuggestSimilar(name, names);
  return Error{fmt::format("no {} is called {}", noun, Quoted(name)),
               similar.empty() ? "/v1/relations lists them" : similar};
}

const Output* OutputNamed(const Database& database, const std::string& name) {
  const auto found = std::ranges::find(database.outputs(), name, &Output::name);
  return found == database.outputs().end() ? nullptr : &*found;
}

// The fields that say which state of the database an answer shows.
std::string StateFields(const Call& call) {
  const Feed& feed = call.clerk.feed();
  return fmt::format(R"("version":{},"event_id":"{}")", feed.version(),
                     feed.EventId(feed.version()));
}

Result<Interest> InterestOf(const Call& call) {
  Interest interest;
  for (const std::string& name : call.url.All("relation")) {
    const Result<Output> output = FindNamed(call.database().outputs(), name, "output");
    if (!output.ok())
      return Error{output.error().message, "changes are kept only for outputs; name more with -o"};
    interest.relations.insert(output->name);
  }
  REACHDB_ASSIGN(interest.rows, call.url.Switch("rows", true));
  return interest;
}

Result<Feed::Changes> Snapshot(const Database& database, const Interest& interest) {
  const auto snapshot = std::make_shared<ChangeSet>(interest.rows ? UINT64_MAX : 0);
  for (const Output& output : database.outputs()) {
    if (!interest.relations.empty() && !interest.relations.contains(output.name)) continue;
    REACHDB_TRY(
        database.Scan(output.name, [&](const Row& row) { snapshot->Add(output.name, true, row); }));
  }
  snapshot->Seal();
  return Feed::Changes(snapshot);
}

}  // namespace

Result<Response> ListRelations(const Call& call) {
  const Database& database = call.database();
  const auto describe = [&](const RelationInfo& relation) {
    const Result<uint64_t> count = database.Count(relation.name);
    return fmt::format(
        R"({{"name":{},"columns":{},"takes_facts":{},"has_rules":{},"output":{},"count":{}}})",
        JsonString(relation.name), JsonStrings(relation.columns), relation.takes_facts,
        relation.has_rules, count.ok(), count.ok() ? std::to_string(*count) : "null");
  };
  return Response{.body =
                      fmt::format(R"({{"relations":{},{}}})"
                                  "\n",
                                  JsonArray(database.relations(), describe), StateFields(call))};
}

Result<Response> ReadRelation(const Call& call) {
  Database& database = call.database();
  const Result<RelationInfo> relation =
      FindNamed(database.relations(), call.url.path.substr(kRelationsPath.size()), "relation");
  if (!relation.ok()) return Failure(404, relation.error());
  const Output* const output = OutputNamed(database, relation->name);
  const std::vector<std::string>& columns = output != nullptr ? output->columns : relation->columns;
  REACHDB_ASSIGN(Selection selection,
                 Selection::Parse(call.url, columns, output != nullptr && output->ordered));
  const auto offer = [&](const Row& row) { selection.Offer(row); };
  REACHDB_TRY(database.Read(relation->name, offer, selection.Equalities()));
  const Selection::Page page = std::move(selection).Finish(call.url);
  const std::string next = page.next
                               ? JsonString(fmt::format("{}{}?{}", kRelationsPath,
                                                        UrlEscaped(relation->name), *page.next))
                               : "null";
  return Response{.body = fmt::format(R"({{"columns":{},"rows":{},"count":{},"next":{},{}}})"
                                      "\n",
                                      JsonStrings(columns), JsonArray(page.rows, JsonRow),
                                      page.count, next, StateFields(call))};
}

Result<Response> AnswerQuery(const Call& call) {
  REACHDB_ASSIGN(const uint64_t limit, call.url.Count("limit", kDefaultPageRows, 0, kMaxPageRows));
  REACHDB_ASSIGN(const Answer answer, call.database().Ask({call.request.body, "query"}, limit));
  return Response{
      .body = fmt::format(R"({{"name":{},"columns":{},"rows":{},"count":{},{}}})"
                          "\n",
                          JsonString(answer.output.name), JsonStrings(answer.output.columns),
                          JsonArray(answer.rows, JsonRow), answer.count, StateFields(call))};
}

Result<Response> StreamChanges(const Call& call) {
  Feed& feed = call.clerk.feed();
  REACHDB_ASSIGN(Interest interest, InterestOf(call));
  REACHDB_ASSIGN(const bool wants_snapshot, call.url.Switch("snapshot", false));
  // The header wins: a browser that reconnects adds it to the URL that it began with.
  std::string id = call.request.Header("last-event-id").value_or("");
  if (id.empty()) id = call.url.Find("after").value_or("");

  Response response{.type = "text/event-stream", .headers = {{"X-Accel-Buffering", "no"}}};
  if (const std::optional<uint64_t> version = feed.Resume(id)) {
    response.stream = feed.Subscribe(*version, std::move(interest));
  } else if (!wants_snapshot) {
    response.stream =
        id.empty() ? feed.Subscribe(feed.version(), std::move(interest)) : feed.TurnAway();
  } else if (feed.figures().snapshot_bytes > kMaxSnapshotBytes) {
    return Failure(503, {"too many snapshots are being sent", "try again"});
  } else {
    REACHDB_ASSIGN(Feed::Changes snapshot, Snapshot(call.database(), interest));
    response.stream = feed.Subscribe(feed.version(), std::move(interest), std::move(snapshot));
  }
  return response;
}

}  // namespace reachdb::server
