"""A visitor without a browser: it speaks to the server as the page's scripts do."""

import json
import re
import time

import requests


class Client:
    """`times` collects the seconds that each request took."""

    def __init__(self, url):
        self.url, self.session, self.times = url, requests.Session(), []
        self.workspace, self.regions = None, {}
        self.session.trust_env = False  # or each request searches the environment for proxies

    def _request(self, method, path, **options):
        started = time.perf_counter()
        response = self.session.request(method, self.url + path, timeout=60, **options)
        response.raise_for_status()
        self.times.append(time.perf_counter() - started)
        return response

    def _fetch(self, path):
        """A file, on the same connection. A hall of these shares its cores with the server."""
        started = time.perf_counter()
        pools = self.session.get_adapter(self.url).poolmanager.pools
        [pool] = map(pools.get, pools.keys())
        headers = dict(self.session.headers)
        response = pool.request("GET", path, headers=headers, decode_content=False, retries=False)
        assert response.status == 200, path
        self.times.append(time.perf_counter() - started)

    def load(self, path="/", with_scripts=False):
        page = self._request("GET", path).text
        config = json.loads(re.search(r'id="_dash-config"[^>]*>(.*?)</script>', page, re.S)[1])
        self._query = {"endId": config["end_id"]} if "end_id" in config else {}
        if with_scripts:
            for address in re.findall(r'(?:src|href)="(/[^"]+)"', page):
                self._fetch(address)
        self._request("GET", "/_dash-layout")
        callbacks = self._request("GET", "/_dash-dependencies").json()
        self._outputs = {c["inputs"][0]["id"]: c["output"] for c in callbacks}
        link = {"link": path.removeprefix("/s/")} if path != "/" else {}
        return self.act(type="open", **link)

    def _call(self, source, value, query=None):
        output = self._outputs[source]
        targets = [
            dict(zip(("id", "property"), part.split("."), strict=True))
            for part in output.strip(".").split("...")
        ]
        body = {
            "output": output,
            "outputs": targets if output.startswith("..") else targets[0],
            "inputs": [{"id": source, "property": "data", "value": value}],
            "changedPropIds": [f"{source}.data"],
        }
        return self._request(
            "POST", "/_dash-update-component", json=body, params=self._query | (query or {})
        ).json()

    def act(self, **action):
        """Send an action, and wait for any jobs that it starts."""
        changed = self._call("inbox", {"workspace": self.workspace, "actions": [action]})[
            "response"
        ]
        self.regions |= changed
        self.workspace = changed["outbox"]["data"]
        if not self.workspace["pending"]:
            return self
        request = changed["request"]["data"]
        job = self._call("request", request)
        while "response" not in (
            answer := self._call("request", request, {k: job[k] for k in ("cacheKey", "job")})
        ):
            time.sleep(0.06)
        return self.act(
            type="finished", failures=answer["response"]["finished"]["data"]["failures"]
        )

    @property
    def summary(self):
        return json.dumps([self.regions[n] for n in ("summary", "results")], ensure_ascii=False)
