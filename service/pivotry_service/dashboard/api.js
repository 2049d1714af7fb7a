// Requests to the service. The key travels in a header, so events are read by fetch, which EventSource cannot do.

export const key = {
  get: () => sessionStorage.getItem("key"),
  set: (token) => (token ? sessionStorage.setItem("key", token) : sessionStorage.removeItem("key")),
};

export async function request(path, query = {}, { headers = {}, ...options } = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value !== "" && value != null));
  if (key.get()) headers.Authorization = `Bearer ${key.get()}`;
  const response = await fetch(`v1/${path}?${given}`, { ...options, headers });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw Object.assign(new Error(problem.detail ?? response.statusText), { status: response.status });
}

export const get = async (path, query, signal) => (await request(path, query, { signal })).json();
export const post = async (path, query, body) => (await request(path, query, { method: "POST", body })).json();
export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
export const hasEnded = (state) => !["queued", "running"].includes(state);

// Batches of a job's events, to its end. A dropped connection is resumed where it broke.
export async function* events(id, signal) {
  let last = "";
  while (!signal.aborted) {
    try {
      const response = await request(`jobs/${id}/events`, {}, { signal, headers: { "Last-Event-ID": last } });
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      for (let rest = "", chunk; !(chunk = await reader.read()).done; ) {
        const blocks = (rest + chunk.value.replaceAll("\r", "")).split("\n\n");
        rest = blocks.pop();
        const batch = blocks.map(parseEvent).filter((event) => event.data);
        last = batch.at(-1)?.id ?? last;
        yield batch;
        if (batch.some(({ event, data }) => event === "state" && hasEnded(data.state))) return;
      }
    } catch (error) {
      if (error.status < 429) throw error;
    }
    await pause(1);
  }
}

function parseEvent(block) {
  const fields = Object.fromEntries(block.split("\n").map((line) => line.split(/: ?(.*)/s)));
  return { ...fields, data: fields.data && JSON.parse(fields.data) };
}
