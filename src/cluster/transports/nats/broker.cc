#include "cluster/transports/nats/broker.h"

#ifdef REACHDB_NATS_LIBRARY

#include <fmt/core.h>
#include <nats/nats.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <thread>
#include <utility>
#include <vector>

#include "base/check.h"
#include "base/text.h"
#include "cluster/shared_library.h"
#include "cluster/transports/clock.h"
#include "cluster/transports/limits.h"

namespace reachdb::cluster::nats {
namespace {

// clang-format off
#define REACHDB_NATS_FUNCTIONS(EACH) \
  EACH(nats_GetLastError) EACH(natsStatus_GetText) \
  EACH(natsOptions_Create) EACH(natsOptions_Destroy) EACH(natsOptions_SetServers) \
  EACH(natsOptions_SetName) EACH(natsOptions_SetSendAsap) EACH(natsOptions_SetTimeout) \
  EACH(natsOptions_SetWriteDeadline) EACH(natsOptions_SetPingInterval) \
  EACH(natsOptions_SetMaxReconnect) EACH(natsOptions_SetReconnectWait) \
  EACH(natsOptions_SetErrorHandler) EACH(natsOptions_SetUserCredentialsFromFiles) \
  EACH(natsOptions_SetSecure) EACH(natsOptions_LoadCATrustedCertificates) \
  EACH(natsOptions_LoadCertificatesChain) \
  EACH(natsConnection_Connect) EACH(natsConnection_Destroy) EACH(natsConnection_Publish) \
  EACH(natsConnection_SubscribeSync) EACH(natsConnection_GetMaxPayload) \
  EACH(natsConnection_GetLastError) EACH(natsConnection_GetStats) EACH(natsConnection_JetStream) \
  EACH(natsStatistics_Create) EACH(natsStatistics_GetCounts) EACH(natsStatistics_Destroy) \
  EACH(natsSubscription_NextMsg) EACH(natsSubscription_SetPendingLimits) \
  EACH(natsSubscription_Destroy) \
  EACH(natsMsg_GetData) EACH(natsMsg_GetDataLength) EACH(natsMsg_Destroy) \
  EACH(jsOptions_Init) EACH(jsCtx_Destroy) EACH(js_KeyValue) EACH(js_CreateKeyValue) \
  EACH(kvStore_PutString) EACH(kvStore_Get) EACH(kvStore_Delete) EACH(kvStore_Keys) \
  EACH(kvStore_Status) EACH(kvStore_Destroy) EACH(kvStatus_TTL) EACH(kvStatus_Destroy) \
  EACH(kvEntry_Value) EACH(kvEntry_ValueLen) EACH(kvEntry_Destroy) EACH(kvKeysList_Destroy)
// clang-format on

// The client library brings OpenSSL, which would slow every start, so it is loaded on first use.
// From then on the process ignores SIGPIPE.
struct NatsLibrary {
  NatsLibrary() {
    SharedLibrary library(REACHDB_NATS_LIBRARY, "libnats-dev");
#define REACHDB_BIND(name) library.Bind(#name, name);
    REACHDB_NATS_FUNCTIONS(REACHDB_BIND)
    status = library.status();
  }

// NOLINTNEXTLINE(bugprone-macro-parentheses): it is a declaration.
#define REACHDB_DECLARE(name) decltype(&::name) name = nullptr;
  REACHDB_NATS_FUNCTIONS(REACHDB_DECLARE)  // NOLINT(readability-identifier-naming)
  Status status;
};

// Never destroyed, as threads may still use it while the process ends.
const NatsLibrary& Nats() {
  static const NatsLibrary* const library = new NatsLibrary();
  return *library;
}

template <typename Object>
using NatsOwned = std::unique_ptr<Object, void (*)(Object*)>;

constexpr int64_t kRequestMilliseconds = 3000;
constexpr int64_t kRetryMilliseconds = 100;

// The library's own words, less the place in its source that they start with.
Status Checked(natsStatus status) {
  if (status == NATS_OK) return {};
  natsStatus last = NATS_OK;
  const char* const words = Nats().nats_GetLastError(&last);
  const std::string_view text =
      last == status && words != nullptr ? words : Nats().natsStatus_GetText(status);
  const size_t start = text.starts_with('(') ? text.find("): ") + 3 : 0;
  return Error{std::string(text.substr(std::min(start, text.size())))};
}

std::vector<std::string> ServersIn(const std::string& urls) {
  std::vector<std::string> servers;
  for (size_t begin = 0; begin <= urls.size();) {
    const size_t end = std::min(urls.find(',', begin), urls.size());
    servers.push_back(urls.substr(begin, end - begin));
    begin = end + 1;
  }
  return servers;
}

// The last server's host and port.
std::string WithoutSecrets(const std::string& urls) {
  const size_t end = urls.find_last_of("@/,");
  return urls.substr(end + 1);
}

// The library takes `tls://` for `nats://`, and would send a password in the clear.
Status SetSecurity(const NatsSettings& settings, natsOptions* options) {
  const NatsLibrary& nats = Nats();
  if (!settings.credentials_file.empty()) {
    REACHDB_TRY(Checked(nats.natsOptions_SetUserCredentialsFromFiles(
        options, settings.credentials_file.c_str(), nullptr)));
  }
  if (!settings.authority_file.empty()) {
    REACHDB_TRY(Checked(
        nats.natsOptions_LoadCATrustedCertificates(options, settings.authority_file.c_str())));
  }
  if (!settings.certificate_file.empty()) {
    REACHDB_TRY(Checked(nats.natsOptions_LoadCertificatesChain(
        options, settings.certificate_file.c_str(), settings.key_file.c_str())));
  }
  const bool secure = settings.url.find("tls://") != std::string::npos ||
                      !settings.authority_file.empty() || !settings.certificate_file.empty();
  return secure ? Checked(nats.natsOptions_SetSecure(options, true)) : Status();
}

Result<NatsOwned<natsOptions>> MakeNatsOptions(const NatsSettings& settings) {
  const NatsLibrary& nats = Nats();
  natsOptions* options = nullptr;
  REACHDB_TRY(Checked(nats.natsOptions_Create(&options)));
  NatsOwned<natsOptions> owned(options, nats.natsOptions_Destroy);
  const std::vector<std::string> servers = ServersIn(settings.url);
  std::vector<const char*> urls;
  for (const std::string& server : servers) urls.push_back(server.c_str());
  const natsErrHandler stay_quiet = [](natsConnection*, natsSubscription*, natsStatus, void*) {};
  for (const natsStatus set : {
           nats.natsOptions_SetServers(options, urls.data(), static_cast<int>(urls.size())),
           nats.natsOptions_SetName(options, "reachdb"),
           nats.natsOptions_SetSendAsap(options, true),  // Else each message waits a millisecond.
           nats.natsOptions_SetTimeout(options, kRequestMilliseconds),
           nats.natsOptions_SetWriteDeadline(options, kRequestMilliseconds),
           nats.natsOptions_SetPingInterval(options, kRequestMilliseconds),
           nats.natsOptions_SetMaxReconnect(options, -1),  // For ever.
           nats.natsOptions_SetReconnectWait(options, kRetryMilliseconds),
           nats.natsOptions_SetErrorHandler(options, stay_quiet, nullptr),
       }) {
    REACHDB_TRY(Checked(set));
  }
  REACHDB_TRY(SetSecurity(settings, options));
  return owned;
}

class NatsSubscription final : public Broker::Subscription {
 public:
  explicit NatsSubscription(natsSubscription* handle)
      : handle_(handle, Nats().natsSubscription_Destroy) {
    Nats().natsSubscription_SetPendingLimits(handle, -1, -1);  // The senders' windows bound it.
  }

  std::optional<std::string> Next(double seconds) override {
    const NatsLibrary& nats = Nats();
    const auto milliseconds = static_cast<int64_t>(std::ceil(1000 * seconds));
    natsMsg* message = nullptr;  // A wait of 0 only looks.
    const natsStatus status = nats.natsSubscription_NextMsg(&message, handle_.get(), milliseconds);
    if (status == NATS_OK) {
      const NatsOwned<natsMsg> owned(message, nats.natsMsg_Destroy);
      const int bytes = nats.natsMsg_GetDataLength(message);
      return bytes == 0 ? std::string() : std::string(nats.natsMsg_GetData(message), bytes);
    }
    // A connection that is closed for good fails at once, and soon shows in its lease.
    if (status != NATS_TIMEOUT)
      std::this_thread::sleep_for(std::chrono::milliseconds(milliseconds));
    return std::nullopt;
  }

 private:
  NatsOwned<natsSubscription> handle_;
};

class NatsBroker final : public Broker {
 public:
  explicit NatsBroker(const NatsSettings& settings)
      : address_(WithoutSecrets(settings.url)),
        prefix_("reachdb." + settings.group + "."),
        bucket_name_("reachdb-" + settings.group),
        lease_seconds_(settings.lease_seconds.value_or(kUsualLeaseSeconds)) {}

  Status Connect(const NatsSettings& settings, double wait_seconds) {
    REACHDB_ASSIGN(const NatsOwned<natsOptions> options, MakeNatsOptions(settings));
    const double deadline = SteadySeconds() + wait_seconds;
    natsConnection* connection = nullptr;
    natsStatus status = nats_.natsConnection_Connect(&connection, options.get());
    while (status == NATS_NO_SERVER && SteadySeconds() < deadline) {
      std::this_thread::sleep_for(std::chrono::milliseconds(kRetryMilliseconds));
      status = nats_.natsConnection_Connect(&connection, options.get());
    }
    REACHDB_TRY(Checked(status));
    connection_.reset(connection);
    max_payload_ = nats_.natsConnection_GetMaxPayload(connection);
    return {};
  }

  // Of several members that make it at once, any may win. Requests to it then wait `milliseconds`.
  Status OpenBucket(int64_t milliseconds) {
    jsOptions options;
    nats_.jsOptions_Init(&options);
    options.Wait = milliseconds;
    jsCtx* context = nullptr;
    REACHDB_TRY(Checked(nats_.natsConnection_JetStream(&context, connection_.get(), &options)));
    const NatsOwned<jsCtx> owned(context, nats_.jsCtx_Destroy);  // The bucket shares it.
    kvConfig config{.Bucket = bucket_name_.c_str(),
                    .History = 1,
                    .TTL = std::llround(lease_seconds_ * 1e9),  // It becomes the stream's MaxAge.
                    .StorageType = js_MemoryStorage};
    kvStore* bucket = nullptr;
    natsStatus opened = nats_.js_KeyValue(&bucket, context, config.Bucket);
    if (opened == NATS_NOT_FOUND) {
      opened = nats_.js_CreateKeyValue(&bucket, context, &config);
      const Status made = Checked(opened);
      if (!made.ok()) opened = nats_.js_KeyValue(&bucket, context, config.Bucket);
      if (opened != NATS_OK) return made;
    }
    REACHDB_TRY(Checked(opened));
    bucket_.reset(bucket);
    kvStatus* state = nullptr;
    REACHDB_TRY(Checked(nats_.kvStore_Status(&state, bucket)));
    const double lifetime = static_cast<double>(nats_.kvStatus_TTL(state)) / 1e9;
    nats_.kvStatus_Destroy(state);
    if (lifetime <= 0) return Error{"the keys of " + Quoted(bucket_name_) + " never expire"};
    lease_seconds_ = lifetime;
    return {};
  }

  // A request that a broken connection swallows must leave time to renew the lease.
  int64_t request_milliseconds() const {
    return std::min<int64_t>(kRequestMilliseconds, std::llround(1000 * lease_seconds_ / 5));
  }

  void Publish(const std::string& subject, std::string_view payload) override {
    nats_.natsConnection_Publish(connection_.get(), (prefix_ + subject).c_str(), payload.data(),
                                 static_cast<int>(payload.size()));
  }

  Result<std::unique_ptr<Subscription>> Subscribe(const std::string& subject) override {
    natsSubscription* handle = nullptr;
    REACHDB_TRY(Checked(nats_.natsConnection_SubscribeSync(&handle, connection_.get(),
                                                           (prefix_ + subject).c_str())));
    return std::unique_ptr<Subscription>(std::make_unique<NatsSubscription>(handle));
  }

  size_t max_payload() const override { return max_payload_; }

  std::string Describe() const override {
    const char* complaint = nullptr;
    if (connection_) nats_.natsConnection_GetLastError(connection_.get(), &complaint);
    std::string name = "the NATS server at " + address_;
    if (complaint == nullptr || *complaint == 0) return name;
    return fmt::format("{} ({})", name, complaint);
  }

  // A server that restarts has forgotten the bucket.
  Status Put(const std::string& key, const std::string& value) override {
    const auto put = [&] {
      return nats_.kvStore_PutString(nullptr, bucket_.get(), key.c_str(), value.c_str());
    };
    const natsStatus first = put();
    if (first != NATS_NO_RESPONDERS) return Checked(first);
    REACHDB_TRY(OpenBucket(request_milliseconds()));
    return Checked(put());
  }

  Status Delete(const std::string& key) override {
    return Checked(nats_.kvStore_Delete(bucket_.get(), key.c_str()));
  }

  Result<std::optional<std::string>> Get(const std::string& key) override {
    kvEntry* entry = nullptr;
    const natsStatus status = nats_.kvStore_Get(&entry, bucket_.get(), key.c_str());
    if (status == NATS_NOT_FOUND) return std::optional<std::string>();
    REACHDB_TRY(Checked(status));
    const NatsOwned<kvEntry> owned(entry, nats_.kvEntry_Destroy);
    const auto* const value = static_cast<const char*>(nats_.kvEntry_Value(entry));
    return std::optional(std::string(value, value + nats_.kvEntry_ValueLen(entry)));
  }

  // The library lists a key twice if it is put meanwhile.
  Result<std::set<std::string>> Keys() override {
    kvKeysList list{};
    kvWatchOptions options{.Timeout = request_milliseconds()};
    REACHDB_TRY(Checked(nats_.kvStore_Keys(&list, bucket_.get(), &options)));
    const NatsOwned<kvKeysList> owned(&list, nats_.kvKeysList_Destroy);
    return std::set<std::string>(list.Keys, list.Keys + list.Count);
  }

  double lease_seconds() const override { return lease_seconds_; }

  uint64_t reconnections() const override {
    natsStatistics* counts = nullptr;
    uint64_t count = 0;
    nats_.natsStatistics_Create(&counts);
    nats_.natsConnection_GetStats(connection_.get(), counts);
    nats_.natsStatistics_GetCounts(counts, nullptr, nullptr, nullptr, nullptr, &count);
    nats_.natsStatistics_Destroy(counts);
    return count;
  }

 private:
  const NatsLibrary& nats_ = Nats();
  std::string address_;
  std::string prefix_;
  std::string bucket_name_;
  double lease_seconds_;
  size_t max_payload_ = 0;
  NatsOwned<natsConnection> connection_{nullptr, nats_.natsConnection_Destroy};
  NatsOwned<kvStore> bucket_{nullptr, nats_.kvStore_Destroy};
};

}  // namespace

Result<std::unique_ptr<Broker>> ConnectBroker(const ClusterSettings& settings) {
  REACHDB_TRY(Nats().status);
  auto broker = std::make_unique<NatsBroker>(settings.nats);
  if (const Status made = broker->Connect(settings.nats, settings.wait_seconds); !made.ok()) {
    return Error{fmt::format("cannot connect to {}: {}", broker->Describe(), made.error().message),
                 "check that `nats-server -js` runs there, and any credentials and certificates"};
  }
  Status opened = broker->OpenBucket(kRequestMilliseconds);  // Learns the group's lease.
  if (opened.ok()) opened = broker->OpenBucket(broker->request_milliseconds());
  if (!opened.ok()) {
    return Error{
        fmt::format("cannot keep leases on {}: {}", broker->Describe(), opened.error().message),
        "they need JetStream: start the server with `-js`"};
  }
  const double lease = broker->lease_seconds();
  if (std::abs(settings.nats.lease_seconds.value_or(lease) - lease) > 1e-6) {
    return Error{fmt::format("--lease: the group {} already has a lease of {:g} s",
                             Quoted(settings.nats.group), lease),
                 "leave --lease out, or choose another --group"};
  }
  return std::unique_ptr<Broker>(std::move(broker));
}

}  // namespace reachdb::cluster::nats

#else

namespace reachdb::cluster::nats {

Result<std::unique_ptr<Broker>> ConnectBroker(const ClusterSettings& /*settings*/) {
  return Error{"this reachdb was built without NATS", "install libnats-dev, and build it again"};
}

}  // namespace reachdb::cluster::nats

#endif
