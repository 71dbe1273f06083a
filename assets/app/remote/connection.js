// A WebSocket to the session that opens itself again for as long as the page is up.

const RETRY_MS = 700;
const SILENCE_MS = 6000; // the session speaks every two seconds, and Wi-Fi can drop without a word
const FINAL = { 4401: "refused", 4409: "replaced" };

export function connect(secret, onState, onLost) {
  let socket, timer;

  function lose(final) {
    clearTimeout(timer);
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    onLost(final);
    // A refused link is tried now and then, as its subject's next session may start.
    if (final !== "replaced") timer = setTimeout(open, final ? 5 * RETRY_MS : RETRY_MS);
  }

  function expectMore() {
    clearTimeout(timer);
    timer = setTimeout(() => lose(), SILENCE_MS);
  }

  function open() {
    socket = new WebSocket(`ws://${location.host}/seat`);
    socket.onopen = () => socket.send(JSON.stringify({ secret }));
    socket.onclose = (event) => lose(FINAL[event.code]);
    socket.onmessage = (event) => {
      expectMore();
      onState(JSON.parse(event.data));
    };
    expectMore();
  }

  open();
  return (reply) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(reply));
}
