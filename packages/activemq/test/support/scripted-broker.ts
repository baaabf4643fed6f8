import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { StompFrame } from '../../src/stomp/frame';
import { FrameDecoder } from '../../src/stomp/frame-decoder';

/** Returns true if it has dealt with the frame. */
type Script = (frame: StompFrame, socket: Socket) => boolean | undefined;

/** For what a real broker will not do on demand. Unless the script steps in, it accepts every frame. */
export async function startScriptedBroker(script: Script = () => false) {
  const frames: StompFrame[] = [];
  const sockets: Socket[] = [];
  let stream = '';
  const server = createServer((socket) => {
    sockets.push(socket);
    const decoder = new FrameDecoder({ head: 2 ** 20, body: 2 ** 20 }, (frame) => {
      frames.push(frame);
      const receipt = frame.headers.get('receipt');
      if (script(frame, socket)) return;
      if (frame.command === 'CONNECT') socket.write('CONNECTED\nversion:1.2\nheart-beat:0,0\n\n\0');
      else if (receipt) socket.write(`RECEIPT\nreceipt-id:${receipt}\n\n\0`);
    });
    socket.on('data', (chunk) => (stream += chunk.toString()));
    socket.on('data', (chunk) => decoder.push(chunk)).on('error', () => socket.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `stomp://127.0.0.1:${(server.address() as AddressInfo).port}`,
    sockets,
    stream: () => stream,
    received: (command: string) => frames.filter((frame) => frame.command === command),
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

export function refuse(frame: StompFrame, socket: Socket, reason: string): true {
  socket.write(`ERROR\nreceipt-id:${frame.headers.get('receipt')}\nmessage:${reason}\n\n\0`);
  return true;
}
