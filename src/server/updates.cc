#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <string>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/memory.h"
#include "base/text.h"
#include "base/values.h"
#include "base/wall_clock.h"
#include "formats/updates.h"
#include "server/calls.h"
#include "server/changes.h"
#include "server/json.h"
#include "server/json_updates.h"

namespace reachdb::server {
namespace {

bool HeaderNames(const Request& request, std::string_view header, std::string_view type) {
  return Lowered(request.Header(header).value_or("")).find(type) != std::string::npos;
}

// By its first character too, since curl calls every body a form unless told otherwise.
bool HasJsonBody(const Request& request) {
  const size_t first = request.body.find_first_not_of(" \t\r\n");
  return HeaderNames(request, "content-type", "application/json") ||
         (first != std::string::npos && request.body[first] == '{');
}

// A request is one transaction, whatever its lines say, so that a bad one changes nothing.
Result<Transaction> TransactionOf(const Request& request) {
  return WithinMemory([&]() -> Result<Transaction> {
    Transaction whole;
    if (HasJsonBody(request)) {
      REACHDB_ASSIGN(whole, ParseJsonUpdates(request.body));
    } else {
      REACHDB_ASSIGN(std::vector<Transaction> parts, ParseUpdates(request.body, "request"));
      if (parts.empty())
        return Error{"the request has no update", "send lines such as +link(a, b) as its body"};
      for (Transaction& part : parts) {
        REACHDB_TRY(RefuseTime(part));
        std::ranges::move(part.updates, std::back_inserter(whole.updates));
      }
    }
    whole.place = {.file = "request"};
    return whole;
  });
}

// The changes that a request causes, in the form that Accept names, or else in that of the request.
class Reply {
 public:
  static Result<Reply> For(const Call& call) {
    const bool takes_json = HeaderNames(call.request, "accept", "application/json");
    const bool takes_text = HeaderNames(call.request, "accept", "text/plain");
    const bool json = takes_json || (!takes_text && HasJsonBody(call.request));
    if (!json && call.url.Find("limit")) {
      return Error{"`limit` needs an answer in JSON, which tells how many rows it leaves out",
                   "send the header `Accept: application/json`"};
    }
    REACHDB_ASSIGN(const uint64_t limit, call.url.Count("limit", UINT64_MAX));
    return Reply(json, limit);
  }

  Database::ChangeVisitor Visitor() {
    return [this](const Output& output, bool added, const Row& row) {
      if (json_) return changes_.Add(output.name, added, row);
      AppendChange(output.name, added, row, added ? added_ : removed_);
    };
  }

  Response Finish(uint64_t version) {
    changes_.Seal();
    Response response{.headers = {{"Reachdb-Version", std::to_string(version)}}};
    if (json_) {
      response.body = fmt::format(R"({{"version":{},"changes":{}}})"
                                  "\n",
                                  version, changes_.ToJson());
    } else {
      response.body = fmt::format("begin\n{}{}commit\n", removed_, added_);
      response.type = kPlainText;
    }
    return response;
  }

 private:
  Reply(bool json, uint64_t limit) : json_(json), changes_(limit) {}

  bool json_;
  ChangeSet changes_;
  std::string removed_;
  std::string added_;
};

}  // namespace

Result<Response> ApplyUpdates(const Call& call) {
  REACHDB_ASSIGN(Reply reply, Reply::For(call));
  REACHDB_ASSIGN(Transaction transaction, TransactionOf(call.request));
  REACHDB_ASSIGN(const uint64_t version, call.clerk.Apply(std::move(transaction), reply.Visitor()));
  return reply.Finish(version);
}

Result<Response> TryUpdates(const Call& call) {
  REACHDB_ASSIGN(Reply reply, Reply::For(call));
  const std::optional<std::string> wait = call.url.Find("wait");
  Transaction transaction;
  if (!wait || !call.request.body.empty()) {
    REACHDB_ASSIGN(transaction, TransactionOf(call.request));
  }
  if (wait) {
    const std::optional<Value> seconds = ParseNumber(*wait);
    if (!seconds || seconds->number() < 0)
      return Error{"`wait` takes a number of seconds, not " + Quoted(*wait)};
    transaction.time = call.clerk.Now() + seconds->number();
  }
  REACHDB_TRY(call.database().WhatIf(transaction, reply.Visitor()));
  return reply.Finish(call.clerk.feed().version());
}

}  // namespace reachdb::server
