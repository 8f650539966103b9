#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "server/clerk.h"
#include "server/guard.h"
#include "server/http.h"
#include "server/metrics.h"
#include "server/url.h"

namespace reachdb::server {

// Takes each request to its route. Those that need no database are answered at once, so that they
// do not wait behind a long question.
class Router final : public Application {
 public:
  struct Site {
    Access access;
    double timeout_seconds = 0;
    std::string nodes;  // The answer of /v1/nodes.
  };

  Router(Site site, Clerk& clerk, const Feed& feed, Metrics& metrics)
      : site_(std::move(site)), clerk_(clerk), feed_(feed), metrics_(metrics) {}

  std::optional<Response> Screen(const Request& head) override;
  void Handle(Request request, Responder respond) override;
  Response Refuse(int status, const Error& error) override;
  void Stop() override { clerk_.Stop(); }

 private:
  struct Route;

  static const std::vector<Route>& Routes();
  static const Route* Find(std::string_view path);

  std::optional<Response> Objection(const Request& head, const Result<Url>& url,
                                    const Route* route) const;
  Response Finished(const Route* route, Response response, double seconds = 0);

  Response Page(const Url& url) const;
  Response Health(const Url& url) const;
  Response Scrape(const Url& url) const;
  Response Nodes(const Url& url) const;

  Site site_;
  Clerk& clerk_;
  const Feed& feed_;
  Metrics& metrics_;
};

}  // namespace reachdb::server
