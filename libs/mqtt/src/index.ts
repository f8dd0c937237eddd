export {
  openBroker,
  type Broker,
  type BrokerSubscription,
  type PublishOptions,
} from './broker/broker.js';
export type { BrokerClient, BrokerOptions } from './broker/options.js';
export type { MqttMessage, QoS } from './message.js';
export { isValidFilter, matchesTopic } from './topics/filter.js';
