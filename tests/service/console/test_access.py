"""Each role is refused what it may not do, and so is anyone with no role."""

import re
from hashlib import sha256

import pytest

from reblock.cli.main import main
from reblock.model.errors import InputError
from reblock.model.settings.console import ConsoleSettings
from reblock.service.console.access import Gate
from reblock.service.console.site import ENDPOINTS
from reblock.service.console.tokens import read_tokens
from tests.service.console.served import API, OWN_CLOCK, TOKENS, served, tokens_file
from tests.town import Town

OWN_WORK = f"{API}/work/vehicle/2"
REPLAN = {"type": "replan"}


def town_with(folder, **console):
    return Town(folder, console=console, **OWN_CLOCK).report("08:10", "d", "breakdown", vehicle_id="1")


@pytest.fixture
async def console(tmp_path):
    async with served(town_with(tmp_path, tokens_file=tokens_file(tmp_path))) as console:
        yield console


async def reachable(console, who):
    """Every endpoint that does not turn this caller away."""
    names, found = {"network": "town", "kind": "vehicle", "id": "2"}, set()
    for endpoint in ENDPOINTS:
        path = re.sub(r"{(\w+)}", lambda match: names.get(match[1], "1"), endpoint.path)
        status, _ = await console.call(endpoint.method, path, {} if endpoint.body else None, who=who)
        assert status < 500, path
        if status not in (401, 403):
            found.add((endpoint.method, path))
    return found - {("POST", "/api/session"), ("DELETE", "/api/session")}


async def test_what_each_role_can_reach(console):
    everything, session = await reachable(console, "controller"), {("GET", "/api/session")}
    assert len(everything) == len(ENDPOINTS) - 2
    reads = {each for each in everything if each[0] == "GET"}
    assert await reachable(console, None) == set()
    assert await reachable(console, "viewer") == reads - {("GET", f"{API}/dead-letters")}
    assert await reachable(console, "driver") == {*session, ("GET", OWN_WORK), ("GET", f"{OWN_WORK}/events")}
    assert await reachable(console, "other driver") == session
    assert {path for _, path in await reachable(console, "outsider") if "town" in path} == set()
    assert (await console.call("GET", "/gtfs-rt/alerts.pb?network=town", who="outsider"))[0] == 404
    assert not console.sent


async def test_a_driver_acknowledges_only_their_own_notice_and_in_their_own_name(console):
    notices = {each.vehicle_id: each.notice_id for each in console.board.status.notices}
    for notice_id in (notices["1"], "no such notice"):
        status, problem = await console.post("commands", {"type": "acknowledge", "notice_id": notice_id}, who="driver")
        assert (status, problem["field"]) == (403, "notice_id")
    own = {"type": "acknowledge", "notice_id": notices["2"], "actor": "somebody else"}
    assert (await console.post("commands", own, who="viewer"))[0] == 403
    assert not console.sent
    status, outcome = await console.post("commands", own, who="driver")
    assert (status, outcome["command"]["actor"]) == (200, "Cab 2")
    _, work = await console.get("work/vehicle/2", who="driver")
    assert [(each["notice_id"], each["acknowledged_by"]) for each in work["notices"]] == [(notices["2"], "Cab 2")]


async def test_a_token_that_is_taken_back_stops_working_and_its_stream_ends(console, tmp_path):
    headers = {"Authorization": f"Bearer {TOKENS['viewer']}"}
    async with console.session.get(f"{API}/events", headers=headers) as stream:
        (tmp_path / "tokens.csv").write_text("name,role\n")
        assert (await console.get("status", who="viewer"))[0] == 200, "a broken file changes nothing"
        (tmp_path / "tokens.csv").write_text("name,role,token\n")
        console.catch_up()
        assert b"event: plan" in await stream.read()
    assert (await console.get("status", who="viewer"))[0] == 401


@pytest.mark.parametrize(
    "headers", [{"Origin": "https://example.org"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
)
async def test_another_origin_can_not_write(console, headers):
    status, problem = await console.post("commands", REPLAN, who="controller", headers=headers)
    assert (status, problem["field"], console.sent) == (403, "Origin", [])
    assert (await console.post("commands", REPLAN, who="controller", headers={"Origin": str(console.url)}))[0] == 200


async def test_a_form_can_not_write_and_the_cookie_is_guarded(console):
    status, _ = await console.post("commands", None, data='{"type": "replan"}', who="controller")
    assert (status, console.sent) == (415, [])
    async with console.session.post("/api/session", json={"token": TOKENS["viewer"]}) as response:
        assert {"HttpOnly", "SameSite=Strict"} <= set(response.headers["Set-Cookie"].split("; "))


async def test_with_no_authentication_only_this_machine_s_names_are_answered(tmp_path):
    async with served(town_with(tmp_path)) as console:
        assert (await console.get("status", headers={"Host": "localhost:1234"}))[0] == 200
        status, problem = await console.get("status", headers={"Host": "example.org"})
        assert (status, problem["field"]) == (403, "Host")


@pytest.mark.parametrize(
    ("proxy", "groups", "answer"),
    [
        ("127.0.0.0/8", "staff,control-room", (200, "controller")),
        ("127.0.0.1", "cabs", (200, "driver")),
        ("127.0.0.1", "controller", (403, None)),
        ("127.0.0.2", "control-room", (401, None)),
    ],
)
async def test_a_proxy_is_believed_from_its_own_address_alone(tmp_path, proxy, groups, answer):
    roles = {"control-room": "controller", "staff": "viewer", "cabs": "driver"}
    async with served(
        town_with(tmp_path, proxy_user_header="X-User", proxy_addresses=[proxy], proxy_roles=roles)
    ) as at:
        status, session = await at.call("GET", "/api/session", headers={"X-User": "D7", "X-Forwarded-Groups": groups})
    identity = session.get("identity", {})
    assert (status, identity.get("role")) == answer
    assert identity.get("work") == ({"kind": "driver", "id": "D7"} if groups == "cabs" else None)


async def test_the_feeds_can_be_made_public(tmp_path):
    async with served(town_with(tmp_path, tokens_file=tokens_file(tmp_path), public_feeds=True)) as console:
        assert (await console.call("GET", "/gtfs-rt/trip-updates.pb"))[0] == 200
        assert (await console.get("plan"))[0] == 401


async def test_the_content_policy_lets_in_the_tiles_and_nothing_else(tmp_path):
    town = town_with(tmp_path, tile_url="https://{s}.tiles.example.org/{z}/{x}/{y}.png")
    async with served(town) as console, console.session.get("/") as response:
        rules = response.headers["Content-Security-Policy"].split("; ")
    assert rules[:2] == ["default-src 'self'", "img-src 'self' data: https://*.tiles.example.org"]


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "example.org"])
def test_off_loopback_it_needs_authentication(host, tmp_path):
    with pytest.raises(InputError, match="no authentication"):
        Gate(ConsoleSettings(), host)
    assert Gate(ConsoleSettings(tokens_file=tokens_file(tmp_path)), host).tokens.holder(TOKENS["viewer"])


def test_serve_refuses_before_it_listens(monkeypatch, capsys):
    monkeypatch.setattr("reblock.service.runtime.serve.serving", lambda *_: pytest.fail("it was about to listen"))
    monkeypatch.setattr("reblock.service.observability.logs.configure", lambda *_: None)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    assert main(["serve", "feed.zip", "--host", "0.0.0.0"]) == 2
    assert "console.tokens_file" in capsys.readouterr().err
    assert main(["serve", "feed.zip", "--set", "console.proxy_user_header=X-User"]) == 2
    assert "needs proxy_addresses" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("B,boss,secret-0123456789-b,", "line 3: role must be one of"),
        ("B,viewer,secret,", "line 3: a token needs at least 16"),
        ("B,viewer,secret-0123456789-a,", "line 3: this token is also that of A"),
        ("B,viewer,sha256:secret,", "line 3: sha256: must be followed"),
        ("B,driver,secret-0123456789-b,bus 7", "line 3: work must be written"),
        (",viewer,secret-0123456789-b,", "line 3: name is blank"),
    ],
)
def test_a_faulty_file_of_tokens_is_named_but_never_quoted(tmp_path, row, fault):
    (path := tmp_path / "t.csv").write_text(f"name,role,token,work\nA,viewer,secret-0123456789-a,\n{row}\n")
    with pytest.raises(InputError, match=f"t.csv, {fault}") as error:
        read_tokens(path)
    assert "secret" not in str(error.value).removeprefix(str(path))


def test_a_file_whose_code_page_would_have_to_be_guessed_is_refused(tmp_path):
    (path := tmp_path / "t.csv").write_bytes("name,role,token\nJosé,viewer,secret-0123456789\n".encode("cp1252"))
    with pytest.raises(InputError, match="save it as UTF-8"):
        read_tokens(path)


def test_a_token_may_be_stored_as_its_digest(tmp_path):
    digest = sha256(b"secret-0123456789").hexdigest()
    (path := tmp_path / "t.csv").write_text(f"name,role,token\nA,viewer,sha256:{digest}\n")
    tokens = Gate(ConsoleSettings(tokens_file=path), "127.0.0.1").tokens
    assert tokens.holder("secret-0123456789").name == "A"
    assert tokens.holder(f"sha256:{digest}") is None
