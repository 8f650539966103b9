#include "cluster/transports/connect.h"

#include <exception>
#include <new>

#include "cluster/transports/simulator.h"

namespace reachdb::cluster {

Result<std::unique_ptr<Network>> Connect(const ClusterSettings& settings, const Survey& survey,
                                         const NodeBody& body) {
  if (settings.transport != Transport::kSimulator)
    return Error{"this build has only the simulator"};
  return Simulate(settings, survey, body);
}

Status RunNode(const NodeBody& body, Endpoint& endpoint) try {
  return body(endpoint);
} catch (const std::bad_alloc&) {
  return Error{"out of memory", "use more nodes, or a lower --max-memory to learn the cause"};
} catch (const std::exception& failure) {
  return Error{failure.what()};
}

}  // namespace reachdb::cluster
