#include "cluster/transports/connect.h"

#include <exception>
#include <new>
#include <utility>

#include "base/check.h"
#include "cluster/transports/nats/nats.h"
#include "cluster/transports/simulator.h"

namespace reachdb::cluster {

Result<std::unique_ptr<Network>> Connect(const ClusterSettings& settings, const Survey& survey,
                                         const NodeBody& body) {
  if (settings.transport == Transport::kSimulator) return Simulate(settings, survey, body);
  if (settings.transport == Transport::kMpi) {
    if (connect_to_ranks != nullptr) return connect_to_ranks(settings);
    return Error{"MPI has a program of its own", "run `mpirun -n N reachdb-mpi ...`"};
  }
  REACHDB_ASSIGN(std::unique_ptr<nats::Broker> broker, nats::ConnectBroker(settings));
  return nats::GatherWorkers(settings, std::move(broker));
}

Status RunNode(const NodeBody& body, Endpoint& endpoint) try {
  return body(endpoint);
} catch (const std::bad_alloc&) {
  return Error{"out of memory", "use more nodes, or a lower --max-memory to learn the cause"};
} catch (const std::exception& failure) {
  return Error{failure.what()};
}

}  // namespace reachdb::cluster
