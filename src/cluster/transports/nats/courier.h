#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <string_view>
#include <thread>

#include "cluster/network.h"
#include "cluster/transports/nats/broker.h"
#include "cluster/transports/nats/channel.h"

namespace reachdb::cluster::nats {

// Carries the parcels of one member of a run, which listens on the subject RUN.NUMBER. A thread of
// its own receives them, so a member that is busy computing still gives receipts. Any thread may
// call it.
class Courier {
 public:
  // Called on the courier's thread.
  struct Recipient {
    std::function<void(NodeId from, Parcel parcel)> take;  // Is also passed kGone.
    std::function<void(Error error)> fail;
  };

  // A peer that receives nothing for `patience` seconds is a failure.
  Courier(Broker& broker, std::string run, NodeId self, double patience, Recipient recipient);
  // Tells each peer that it is gone, once.
  ~Courier();

  Status Start();

  void Send(NodeId to, Parcel parcel);
  // Drops all that is to or from `peer`, for good, and answers it only with kGone.
  void Forget(NodeId peer);
  // Whether `peer` has received all that it was sent, or is forgotten.
  bool IsSettled(NodeId peer);

 private:
  void Run(Broker::Subscription& subscription);
  Status Accept(std::string_view bytes);
  Status Tick(double seconds);
  Channel& ChannelTo(NodeId peer);
  void Transmit(NodeId to, Frame frame);

  Broker& broker_;
  std::string run_;
  NodeId self_;
  double patience_;
  Recipient recipient_;

  std::mutex mutex_;
  std::map<NodeId, Channel> channels_;
  std::set<NodeId> forgotten_;

  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace reachdb::cluster::nats
