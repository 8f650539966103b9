#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "reachdb/result.h"
#include "server/limits.h"

// HTTP/1.1 on one thread. It knows nothing of the routes, and they know nothing of Beast and Asio.
namespace reachdb::server {

using Headers = std::vector<std::pair<std::string, std::string>>;

using Flare = std::shared_ptr<const std::atomic<bool>>;

struct Request {
  std::string method;  // HEAD arrives as GET.
  std::string target;
  Headers headers;            // Each name is in lower case.
  std::string local_address;  // Which of this machine's addresses the client called.
  std::string body;
  Flare abandoned;  // Raised once the client has closed its side.

  // The values of a repeated header are joined by commas.
  std::optional<std::string> Header(std::string_view name) const;
};

// A body with no set end. It is read only as fast as the client takes it.
class Stream {
 public:
  virtual ~Stream() = default;

  // Fills `out` with what is ready, and returns false if nothing will follow that. If nothing is,
  // it is read again after HttpServer::WakeStreams, or with `idle` after a long silence.
  virtual bool Read(bool idle, std::string& out) = 0;
};

struct Response {
  int status = 200;
  std::string body;
  std::string type = "application/json";
  Headers headers;                 // Never text from a request.
  std::shared_ptr<Stream> stream;  // If set, it stands in for `body`.
};

// To be called once, from any thread, while the HttpServer exists.
using Responder = std::function<void(Response)>;

// Each is called on the thread of HttpServer::Run, and must not block.
class Application {
 public:
  virtual ~Application() = default;

  // The answer to a request that is refused before its body is read.
  virtual std::optional<Response> Screen(const Request& head) = 0;
  virtual void Handle(Request request, Responder respond) = 0;
  // The answer to a request that is malformed, too large or too slow.
  virtual Response Refuse(int status, const Error& error) = 0;
  // The server has begun to stop. Requests in hand are to be answered soon, and streams to end.
  virtual void Stop() = 0;
};

struct HttpSettings {
  std::string host = "127.0.0.1";
  uint16_t port = 8080;  // 0 takes any that is free.
  size_t max_body_bytes = kDefaultBodyBytes;
  // For a request to arrive, and for a client to take any more bytes.
  double timeout_seconds = kDefaultRequestSeconds;
};

// Whether `host` is an address that only this machine can reach. Fails if it is no address.
Result<bool> IsLoopback(const std::string& host);

class HttpLoop;

class HttpServer {
 public:
  // Takes the port. Connections are refused until Listen.
  static Result<HttpServer> Bind(const HttpSettings& settings);

  // From here on, SIGTERM and SIGINT are taken as a call to Stop. Returns the server's URL.
  Result<std::string> Listen();
  // Returns after a stop, once the answers in hand are sent or their time is up.
  void Run(Application& application);

  // These two may be called from any thread.
  void WakeStreams();
  void Stop();

 private:
  explicit HttpServer(std::shared_ptr<HttpLoop> loop) : loop_(std::move(loop)) {}

  std::shared_ptr<HttpLoop> loop_;
};

}  // namespace reachdb::server
