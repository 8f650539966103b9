#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "cluster/settings.h"
#include "reachdb/result.h"

namespace reachdb::cluster::nats {

// What a cluster needs of a NATS server: subjects, and a JetStream bucket of keys that expire.
// Both belong to one group. The connection is made again whenever it breaks.
class Broker {
 public:
  // Used by one thread, and destroyed before its broker.
  class Subscription {
   public:
    virtual ~Subscription() = default;
    virtual std::optional<std::string> Next(double seconds) = 0;
  };

  virtual ~Broker() = default;

  // Any thread may call these. What is published arrives at most once.
  virtual void Publish(const std::string& subject, std::string_view payload) = 0;
  virtual Result<std::unique_ptr<Subscription>> Subscribe(const std::string& subject) = 0;
  virtual size_t max_payload() const = 0;
  // The server's address, without any password, and the last that it complained of.
  virtual std::string Describe() const = 0;

  // One thread at a time may call these. Each waits a few seconds at most.
  virtual Status Put(const std::string& key, const std::string& value) = 0;
  virtual Status Delete(const std::string& key) = 0;
  virtual Result<std::optional<std::string>> Get(const std::string& key) = 0;
  // May miss a key that is being put again.
  virtual Result<std::set<std::string>> Keys() = 0;
  // How long a key lasts.
  virtual double lease_seconds() const = 0;
  virtual uint64_t reconnections() const = 0;
};

// Tries for `settings.wait_seconds` while nothing listens, and makes the bucket if there is none.
Result<std::unique_ptr<Broker>> ConnectBroker(const ClusterSettings& settings);

}  // namespace reachdb::cluster::nats
