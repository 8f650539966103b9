#include "server/http.h"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <csignal>
#include <new>
#include <set>

#include "base/text.h"
#include "server/limits.h"

namespace reachdb::server {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using boost::system::error_code;
using Moment = std::chrono::steady_clock::time_point;

constexpr size_t kPieceBytes = 8192;
// Beast throws on a field of 64 KiB. It has no limit for trailers, so Parse bounds what it sees.
static_assert(kMaxHeadBytes + 2 * kPieceBytes < UINT16_MAX - 2);

Moment After(std::chrono::duration<double> span) {
  span = std::min<decltype(span)>(span, std::chrono::years(1));
  return Moment::clock::now() + std::chrono::duration_cast<Moment::duration>(span);
}

Result<asio::ip::address> ParseAddress(const std::string& host) {
  error_code error;
  const auto address = asio::ip::make_address(host == "localhost" ? "127.0.0.1" : host, error);
  if (error)
    return Error{Quoted(host) + " is not an IP address", "such as 127.0.0.1, 0.0.0.0 or ::"};
  return address;
}

// As a URL spells it.
std::string AddressText(const asio::ip::address& address) {
  if (address.is_v4()) return address.to_string();
  if (!address.to_v6().is_v4_mapped()) return "[" + address.to_string() + "]";
  return asio::ip::make_address_v4(asio::ip::v4_mapped, address.to_v6()).to_string();
}

size_t ConnectionLimit() {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur =
      std::clamp<rlim_t>(kMaxConnections + kSpareDescriptors, files.rlim_cur, files.rlim_max);
  if (setrlimit(RLIMIT_NOFILE, &files) != 0) getrlimit(RLIMIT_NOFILE, &files);
  return std::min(kMaxConnections,
                  files.rlim_cur - std::min(kSpareDescriptors, files.rlim_cur / 2));
}

std::string HeadText(const Response& response, bool closes, bool chunked) {
  const auto reason = http::obsolete_reason(http::int_to_status(response.status));
  std::string text =
      fmt::format("HTTP/1.1 {} {}\r\nContent-Type: {}\r\nConnection: {}\r\n", response.status,
                  std::string(reason), response.type, closes ? "close" : "keep-alive");
  if (!response.stream) text += fmt::format("Content-Length: {}\r\n", response.body.size());
  if (response.stream && chunked) text += "Transfer-Encoding: chunked\r\n";
  for (const auto& [name, value] : response.headers) text += fmt::format("{}: {}\r\n", name, value);
  return text + "\r\n";
}

}  // namespace

class Connection;

class HttpLoop {
 public:
  void Post(std::function<void()> task) { asio::post(context, std::move(task)); }
  void Accept();
  void Stop();
  void Forget(const std::shared_ptr<Connection>& connection);
  void Each(void (Connection::*step)());

  HttpSettings settings;
  Application* application = nullptr;
  asio::io_context context{1};
  tcp::acceptor acceptor{context};
  asio::signal_set signals{context};
  asio::steady_timer timer{context};
  std::set<std::shared_ptr<Connection>> connections;
  size_t max_connections = ConnectionLimit();
  size_t body_bytes = 0;  // Of the requests being read or answered.
  std::atomic<bool> wake_is_posted = false;
  bool stopping = false;
};

// Takes one request at a time, so the answers to pipelined ones are in order.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(HttpLoop& loop, tcp::socket socket) : loop_(loop), socket_(std::move(socket)) {
    socket_.set_option(tcp::no_delay(true), ignored_);
  }

  void AwaitRequest() {
    if (loop_.stopping) return Close();
    state_ = State::kReading;
    screened_ = head_only_ = false;
    head_bytes_ = 0;
    parser_.emplace();
    parser_->header_limit(kMaxHeadBytes);
    parser_->body_limit(loop_.settings.max_body_bytes);
    SetAlarm(After(timeout()), &Connection::TimeOut);
    Parse();
  }

  void Wake() {
    if (state_ == State::kStreaming && output_.empty()) Pump(false);
  }

  void CloseIfReading() {
    if (state_ == State::kReading) Close();
  }

 private:
  enum class State : uint8_t { kReading, kAnswering, kStreaming, kDraining, kClosed };
  using Step = void (Connection::*)();

  std::chrono::duration<double> timeout() const {
    return std::chrono::duration<double>(loop_.settings.timeout_seconds);
  }

  // Replaces any earlier alarm.
  void SetAlarm(Moment moment, Step step) {
    timer_.expires_at(moment);
    timer_.async_wait([self = shared_from_this(), moment, step](error_code error) {
      if (!error && self->timer_.expiry() == moment) (*self.*step)();
    });
  }

  void Receive() {
    if (std::exchange(receiving_, true)) return;
    if (*abandoned_) {  // Asio reports the end of input once; another read would wait for ever.
      return loop_.Post([self = shared_from_this()] { self->Received(asio::error::eof, 0); });
    }
    socket_.async_read_some(asio::buffer(piece_),
                            [self = shared_from_this()](error_code error, size_t size) {
                              self->Received(error, size);
                            });
  }

  // A client that has closed only its sending side still gets the answer in hand.
  void Received(error_code error, size_t size) {
    receiving_ = false;
    if (error) *abandoned_ = true;
    if (state_ == State::kReading || state_ == State::kAnswering)
      input_.append(piece_.data(), size);
    if (state_ == State::kAnswering) return;
    if (error || state_ == State::kClosed) return Close();
    state_ == State::kReading ? Parse() : Receive();
  }

  // Sends `output_` from `offset` on, and empties it. A client that takes nothing is dropped.
  void Send(Step next, size_t offset = 0) {
    SetAlarm(After(timeout()), &Connection::Close);
    socket_.async_write_some(
        asio::buffer(output_) + offset,
        [self = shared_from_this(), next, offset](error_code error, size_t size) {
          if (error || self->state_ == State::kClosed) return self->Close();
          if (offset + size < self->output_.size()) return self->Send(next, offset + size);
          std::string().swap(self->output_);
          (*self.*next)();
        });
  }

  // Beast reserves all of a body's declared length at its first byte.
  size_t PutInput(error_code& error) try {
    return parser_->put(asio::const_buffer(input_.data(), input_.size()), error);
  } catch (const std::bad_alloc&) {
    error = http::error::bad_alloc;
    return 0;
  }

  // The parser is not eager, so it stops after the head. What it does not use of its input it must
  // be given again.
  void Parse() {
    while (!parser_->is_done()) {
      if (input_.empty()) return Receive();
      error_code error;
      const size_t used = PutInput(error);
      input_.erase(0, used);
      // Beast's own limit holds for each call, and not for a head that arrives in pieces.
      if (!screened_) head_bytes_ += used;
      if (!screened_ && head_bytes_ > kMaxHeadBytes) error = http::error::header_limit;
      if (error == http::error::need_more && input_.size() <= kMaxHeadBytes) return Receive();
      if (error) return RefuseMalformed(error);
      if (parser_->is_header_done() && !std::exchange(screened_, true) && !Admit()) return;
      Hold(parser_->get().body().size());
      if (held_ > 0 && loop_.body_bytes / kMaxFullBodies > loop_.settings.max_body_bytes) {
        return Refuse(503, {"too many large requests are in hand", "try again"});
      }
    }
    state_ = State::kAnswering;
    timer_.expires_at(Moment::max());
    closes_ = !parser_->keep_alive();
    request_.body = std::move(parser_->get().body());
    request_.abandoned = abandoned_;
    if (input_.empty()) Receive();  // To learn if the client goes.
    loop_.application->Handle(std::move(request_),
                              [&loop = loop_, weak = weak_from_this()](Response answer) {
                                loop.Post([weak, answer = std::move(answer)]() mutable {
                                  if (const auto self = weak.lock())
                                    self->Answer(std::move(answer));
                                });
                              });
  }

  // Whether to read the body now.
  bool Admit() {
    const auto& head = parser_->get();
    head_only_ = head.method() == http::verb::head;
    chunked_ = head.version() >= 11;
    request_ = {head_only_ ? "GET" : std::string(head.method_string()), std::string(head.target())};
    for (const auto& field : head) {
      request_.headers.emplace_back(Lowered(std::string(field.name_string())),
                                    std::string(field.value()));
    }
    request_.local_address = AddressText(socket_.local_endpoint(ignored_).address());
    if (std::optional<Response> refusal = loop_.application->Screen(request_)) {
      closes_ = true;
      Answer(*std::move(refusal));
      return false;
    }
    // Beast takes a request in any other encoding for one without a body.
    if (Lowered(request_.Header("transfer-encoding").value_or("chunked")) != "chunked") {
      Refuse(400, {"the only Transfer-Encoding is chunked"});
      return false;
    }
    if (parser_->is_done() || Lowered(request_.Header("expect").value_or("")) != "100-continue")
      return true;
    state_ = State::kAnswering;
    output_ = "HTTP/1.1 100 Continue\r\n\r\n";
    Send(&Connection::AwaitBody);
    return false;
  }

  void AwaitBody() {
    state_ = State::kReading;
    SetAlarm(After(timeout()), &Connection::TimeOut);
    Parse();
  }

  void Hold(size_t bytes) { loop_.body_bytes += bytes - std::exchange(held_, bytes); }

  void Refuse(int status, const Error& error) {
    closes_ = true;
    Answer(loop_.application->Refuse(status, error));
  }

  void RefuseMalformed(error_code error) {
    if (error == http::error::body_limit) {
      Refuse(413,
             {fmt::format("the body is past the limit of {} bytes", loop_.settings.max_body_bytes),
              "send it in parts, or raise --max-body"});
    } else if (error == http::error::header_limit || error == http::error::need_more) {
      Refuse(431,
             {fmt::format("the URL and headers are past the limit of {} bytes", kMaxHeadBytes)});
    } else if (error == http::error::bad_alloc) {
      Refuse(503, {"there is no memory for this request; nothing was changed", "send it in parts"});
    } else {
      Refuse(400, {"this is not HTTP/1.1: " + error.message(),
                   error == http::error::bad_version ? "write a space in the URL as %20" : ""});
    }
  }

  void TimeOut() {
    if (!parser_->got_some()) return Close();
    Refuse(408, {fmt::format("the request did not arrive within the limit of {:g} s",
                             timeout().count())});
  }

  void Answer(Response response) {
    if (state_ == State::kClosed) return;
    state_ = State::kAnswering;
    Hold(0);
    closes_ = closes_ || loop_.stopping || response.stream;
    output_ = HeadText(response, closes_, chunked_);
    if (!head_only_) output_ += response.body;
    if (head_only_ || !response.stream)
      return Send(closes_ ? &Connection::Drain : &Connection::AwaitRequest);
    state_ = State::kStreaming;
    stream_ = std::move(response.stream);
    Receive();  // To learn when the client goes.
    Pump(false);
  }

  void Pump(bool idle) {
    std::string piece;
    const bool goes_on = stream_->Read(idle, piece);
    if (!piece.empty())
      output_ += chunked_ ? fmt::format("{:x}\r\n{}\r\n", piece.size(), piece) : piece;
    if (!goes_on) {
      if (chunked_) output_ += "0\r\n\r\n";
      state_ = State::kAnswering;
      stream_.reset();
      return Send(&Connection::Drain);
    }
    if (!output_.empty()) return Send(&Connection::Wake);
    SetAlarm(After(kHeartbeat), &Connection::Beat);
  }

  void Beat() { Pump(true); }

  // Closing with input unread would reset the connection, and could destroy the answer.
  void Drain() {
    state_ = State::kDraining;
    socket_.shutdown(tcp::socket::shutdown_send, ignored_);
    SetAlarm(After(kGrace), &Connection::Close);
    Receive();
  }

  void Close() {
    state_ = State::kClosed;
    Hold(0);
    stream_.reset();
    timer_.expires_at(Moment::max());
    socket_.close(ignored_);
    loop_.Forget(shared_from_this());
  }

  HttpLoop& loop_;
  tcp::socket socket_;
  asio::steady_timer timer_{loop_.context};
  error_code ignored_;
  State state_ = State::kReading;
  bool receiving_ = false;
  bool screened_ = false;
  bool head_only_ = false;
  bool closes_ = false;
  bool chunked_ = false;  // Whether the client can take a stream in chunks.
  size_t head_bytes_ = 0;
  size_t held_ = 0;  // This connection's part of HttpLoop::body_bytes.
  std::array<char, kPieceBytes> piece_{};
  std::string input_;
  std::string output_;
  std::optional<http::request_parser<http::string_body>> parser_;
  Request request_;
  std::shared_ptr<std::atomic<bool>> abandoned_ = std::make_shared<std::atomic<bool>>();
  std::shared_ptr<Stream> stream_;
};

// At the limit of connections, or out of descriptors, newcomers wait in the kernel's queue.
void HttpLoop::Accept() {
  acceptor.async_accept([this](error_code error, tcp::socket socket) {
    if (stopping) return;
    if (error) {
      timer.expires_after(std::chrono::milliseconds(10));
      return timer.async_wait([this](error_code) { Accept(); });
    }
    const auto connection = std::make_shared<Connection>(*this, std::move(socket));
    connections.insert(connection);
    if (connections.size() < max_connections) Accept();
    connection->AwaitRequest();
  });
}

void HttpLoop::Forget(const std::shared_ptr<Connection>& connection) {
  if (connections.erase(connection) == 0) return;
  if (stopping && connections.empty()) context.stop();
  if (!stopping && connections.size() + 1 == max_connections) Accept();
}

void HttpLoop::Each(void (Connection::*step)()) {
  for (auto next = connections.begin(); next != connections.end();) {
    const std::shared_ptr<Connection> connection = *next++;  // The step may forget it.
    (*connection.*step)();
  }
}

void HttpLoop::Stop() {
  if (std::exchange(stopping, true)) return;
  error_code ignored;
  acceptor.close(ignored);
  application->Stop();
  Each(&Connection::CloseIfReading);
  if (connections.empty()) context.stop();
  timer.expires_after(kGrace);
  timer.async_wait([this](error_code) { context.stop(); });
}

std::optional<std::string> Request::Header(std::string_view name) const {
  std::optional<std::string> joined;
  for (const auto& [each, value] : headers) {
    if (each == name) joined = joined ? *joined + "," + value : value;
  }
  return joined;
}

Result<bool> IsLoopback(const std::string& host) {
  const Result<asio::ip::address> address = ParseAddress(host);
  return address.ok() ? Result<bool>(address->is_loopback()) : address.error();
}

Result<HttpServer> HttpServer::Bind(const HttpSettings& settings) {
  const Result<asio::ip::address> address = ParseAddress(settings.host);
  if (!address.ok()) return address.error();
  const tcp::endpoint endpoint(*address, settings.port);
  auto loop = std::make_shared<HttpLoop>();
  loop->settings = settings;
  error_code error;
  loop->acceptor.open(endpoint.protocol(), error);
  if (!error) loop->acceptor.set_option(tcp::acceptor::reuse_address(true), error);
  if (!error) loop->acceptor.bind(endpoint, error);
  if (!error) return HttpServer(std::move(loop));
  return Error{fmt::format("cannot listen on {}:{}: {}", AddressText(*address), settings.port,
                           error.message()),
               "choose another --port or --host; --port 0 takes any that is free"};
}

Result<std::string> HttpServer::Listen() {
  error_code error;
  loop_->acceptor.listen(tcp::acceptor::max_listen_connections, error);
  if (error) return Error{"cannot listen: " + error.message(), "choose another --port"};
  for (const int signal : {SIGTERM, SIGINT}) loop_->signals.add(signal);
  const tcp::endpoint endpoint = loop_->acceptor.local_endpoint();
  return fmt::format("http://{}:{}/", AddressText(endpoint.address()), endpoint.port());
}

void HttpServer::Run(Application& application) {
  loop_->application = &application;
  loop_->signals.async_wait([this](error_code, int) { loop_->Stop(); });
  loop_->Accept();
  loop_->context.run();
}

void HttpServer::WakeStreams() {
  if (loop_->wake_is_posted.exchange(true)) return;
  loop_->Post([loop = loop_.get()] {
    loop->wake_is_posted = false;
    loop->Each(&Connection::Wake);
  });
}

void HttpServer::Stop() {
  loop_->Post([loop = loop_.get()] { loop->Stop(); });
}

}  // namespace reachdb::server
