// The connection to the console. It reconnects by itself, and never keeps a request for later.

const SILENCE_MS = 1000;

class Line {
  // `handlers` has a function for each kind of message.
  constructor(handlers) {
    this.handlers = handlers;
    this.heard = performance.now();
    this.connect();
  }

  connect() {
    this.socket = new WebSocket(`ws://${location.host}/live${location.search}`);
    this.socket.onopen = () => this.send({ action: "frame" });
    this.socket.onclose = () => {
      this.heard = -Infinity;
      if (!this.ended) setTimeout(() => this.connect(), 1000);
    };
    this.socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      if (message.kind === "closed") this.ended = true; // on purpose, so there is nothing to reconnect to
      else this.handlers[message.kind](message);
      if (message.kind !== "frame") return;
      this.heard = performance.now(); // after drawing: a page that cannot draw is lost too
      this.send({ action: "frame" });
    };
  }

  get open() {
    return this.socket.readyState === WebSocket.OPEN;
  }

  get silent() {
    return performance.now() - this.heard > SILENCE_MS;
  }

  // Returns whether it was sent.
  send(request) {
    if (this.open) this.socket.send(JSON.stringify(request));
    return this.open;
  }
}
