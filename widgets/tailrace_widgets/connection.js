// The browser's end of a page's connection. The server's end is connection.py.
(() => {
  const CHECK_MS = 5000 // between checks that the server can be reached
  const SILENCE_MS = 8000 // until a check that has no answer is announced
  const RETRY_MS = 1000
  const GESTURE_MS = 1000 // a change that the page sends later than this is not the visitor's
  // Unlike a cookie or the address, sessionStorage belongs to one tab and is in no link.
  const KEY_NAME = `tailrace ${location.pathname}`

  const part = (id) => document.getElementById(id)
  const mark = (id, on) => part(id).classList.toggle("on", on)
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
  let halted = false
  let connected = false

  async function serverAnswers() {
    const options = {cache: "no-store", signal: AbortSignal.timeout(SILENCE_MS)}
    return fetch("liveness", options).then((reply) => reply.ok, () => false)
  }

  // Say why this page is of no more use, and take no more input.
  function halt(notice) {
    halted = true
    mark("busy", false)
    for (const each of document.querySelectorAll(".notice")) each.hidden = each.id != notice
    for (const root of document.querySelectorAll("[data-root-id]")) root.inert = true
  }

  async function reconnect(notice, wait) {
    if (halted) return
    halt(notice)
    do await pause(wait)
    while (!(await serverAnswers()))
    location.reload()
  }

  // A network that just goes quiet closes no socket. Sending on it shows whether it has survived.
  async function watchForSilence(send) {
    while (!halted) {
      await pause(part("silent").hidden ? CHECK_MS : RETRY_MS)
      const answers = document.hidden ? part("silent").hidden : await serverAnswers()
      if (halted) return
      if (answers && !part("silent").hidden) send()
      part("silent").hidden = answers
    }
  }

  function resumeWork(messages) {
    let earlier = ""
    try {
      earlier = sessionStorage.getItem(KEY_NAME) ?? ""
    } catch {} // a browser that allows no storage gets new work with each page
    messages.properties.key.change.connect(() => {
      if (!messages.key) return halt("moved")
      part("gone").hidden = !earlier || earlier == messages.key
      try {
        sessionStorage.setItem(KEY_NAME, messages.key)
      } catch {}
    })
    messages.earlier_key = earlier
  }

  // The veil lasts until the server first changes the page, and the bar until it has finished.
  function showWaiting(messages, ask) {
    let gesture = -Infinity
    for (const kind of ["pointerdown", "pointerup", "keydown", "input", "drop"])
      addEventListener(kind, () => (gesture = performance.now()), true)

    messages.document.on_change((change) => {
      if (halted || change.model === messages || change.attr == "value_input") return
      if (!change.sync) return mark("veil", false)
      if (performance.now() - gesture > GESTURE_MS) return
      gesture = -Infinity
      mark("veil", true)
      mark("busy", true)
      setTimeout(ask) // after all that this gesture sends
    })
    messages.properties.answered.change.connect(() => {
      if (messages.answered < messages.asked) return
      mark("veil", false)
      mark("busy", false)
    })
  }

  window.tailraceConnected = (messages) => {
    const ask = () => (messages.asked += 1)
    connected = true
    messages.document.on_event("connection_lost", () => reconnect("lost", RETRY_MS))
    showWaiting(messages, ask)
    resumeWork(messages)
    watchForSilence(ask)
  }

  // Bokeh has no event for a first connection that fails.
  window.WebSocket = class extends WebSocket {
    constructor(...address) {
      super(...address)
      this.addEventListener("close", () => connected || reconnect("refused", CHECK_MS))
    }
  }
  // The Back button can bring a page back whose socket the browser has closed.
  addEventListener("pageshow", ({persisted}) => persisted && location.reload())
})()
