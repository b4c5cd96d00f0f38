import pytest

from tests.faults.stack import Embedded, Hospital
from tests.faults.ward import Ward
from tests.support.provider import provider_running
from tests.support.servers import postgres_running

SMS_TIMEOUT_S = 4


@pytest.fixture(scope="module")
def provider():
    with provider_running() as provider:
        yield provider


def settings_for(provider):
    return provider.environment("twilio") | {"SHIFTMON_SMS_TIMEOUT_S": str(SMS_TIMEOUT_S)}


@pytest.fixture(scope="module")
def hospital_and_rota(tmp_path_factory, provider):
    # A server of its own, since it is stopped.
    with postgres_running() as postgres:
        stack = Hospital(tmp_path_factory.mktemp("hospital"), postgres, **settings_for(provider))
        for queue in ("uploads", "advice"):
            stack.commands[queue] += ["--include", "tests.faults.hooks"]
        beat = stack.commands["beat"]
        beat[beat.index("--app") + 1] = "tests.faults.quick_beat"
        rota = stack.prepare("tests.faults.people", 70)
        with stack.running():
            yield stack, rota


@pytest.fixture
def hospital(hospital_and_rota, provider):
    """A ward on the shared hospital stack, which is put right again after each test."""
    stack, rota = hospital_and_rota
    usual = set(stack.commands)
    yield Ward(stack, provider, rota)
    provider.recover()
    stack.kill(*stack.processes.keys() - usual)
    stack.commands = {name: stack.commands[name] for name in usual}
    stack.start(*usual - stack.processes.keys())


@pytest.fixture(scope="module")
def embedded_and_rota(tmp_path_factory, provider):
    stack = Embedded(tmp_path_factory.mktemp("embedded"), **settings_for(provider))
    rota = stack.prepare("tests.faults.people", 10)
    with stack.running():
        yield stack, rota


@pytest.fixture
def embedded(embedded_and_rota, provider):
    stack, rota = embedded_and_rota
    return Ward(stack, provider, rota)
