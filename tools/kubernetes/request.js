const https = require("node:https");

const CONTENT_TYPES = {
  PATCH: "application/merge-patch+json",
  APPLY: "application/apply-patch+yaml",
};

/** One call to an API server. `PATCH` is a merge patch, and `APPLY` a server-side apply. */
function send({ url, token, ca }, method, route, body) {
  const headers = {
    authorization: `Bearer ${token}`,
    "content-type": CONTENT_TYPES[method] ?? "application/json",
  };
  const options = { method: method === "APPLY" ? "PATCH" : method, headers, ca, agent: false };
  return new Promise((resolve, reject) => {
    const request = https.request(url + route, options, (response) => {
      let text = "";
      response.setEncoding("utf8").on("data", (chunk) => (text += chunk));
      response.on("error", reject).on("end", () => {
        const isJson = response.headers["content-type"]?.includes("json");
        resolve({ status: response.statusCode, body: isJson ? JSON.parse(text) : text });
      });
    });
    request.on("error", reject).end(body === undefined ? undefined : JSON.stringify(body));
  });
}

module.exports = { send };
