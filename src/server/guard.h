#pragma once

#include <optional>
#include <string>
#include <vector>

#include "server/http.h"

// Who may ask. A page on another site can make a browser send requests here, directly or through a
// name of its own that it points at this address; the first shows in Origin, the second in Host.
namespace reachdb::server {

struct Access {
  std::string token;               // Empty if none is needed.
  std::vector<std::string> hosts;  // The server's names, besides localhost and its address.
};

// Each gives the refusal, if there is one. A link on another site may lead to what is `open`.
std::optional<Response> RefuseForeigner(const Access& access, const Request& head, bool open);
std::optional<Response> RefuseWithoutToken(const Access& access, const Request& head);

}  // namespace reachdb::server
