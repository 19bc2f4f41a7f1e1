// Usage: node broker.js PORT PASSWORD
// An MQTT broker on loopback. Each line of its input is a message to publish, as JSON. It prints a line when it listens.
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';
import { Aedes } from 'aedes';

const [port, password] = process.argv.slice(2);
const broker = await Aedes.createBroker({ authenticate: (client, user, given, done) => done(null, given?.toString() === password) });
createServer(broker.handle).listen(Number(port), '127.0.0.1', () => console.log('listening'));

for await (const line of createInterface(process.stdin)) {
  broker.publish(JSON.parse(line), () => {});
}

process.exit(0);
