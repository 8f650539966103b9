#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "reachdb/database.h"
#include "reachdb/result.h"
#include "server/clerk.h"
#include "server/http.h"
#include "server/url.h"

// The routes that use the database. Each runs on the clerk's thread; web/openapi.json describes it.
namespace reachdb::server {

struct Call {
  Clerk& clerk;
  const Request& request;
  const Url& url;

  Database& database() const { return clerk.database(); }
};

inline constexpr std::string_view kRelationsPath = "/v1/relations/";
inline constexpr const char* kPlainText = "text/plain; charset=utf-8";

// reads.cc
Result<Response> ListRelations(const Call& call);
Result<Response> ReadRelation(const Call& call);
Result<Response> AnswerQuery(const Call& call);
Result<Response> StreamChanges(const Call& call);

// updates.cc
Result<Response> ApplyUpdates(const Call& call);
Result<Response> TryUpdates(const Call& call);

// questions.cc
Result<Response> AnswerWhy(const Call& call);
Result<Response> AnswerFormula(const Call& call);
Result<Response> AnswerCritical(const Call& call);
Result<Response> AnswerCut(const Call& call);
Result<Response> AnswerProbability(const Call& call);
Result<Response> AnswerProql(const Call& call);

}  // namespace reachdb::server
