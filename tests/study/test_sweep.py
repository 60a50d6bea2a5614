import math
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import polypde as pp
from tests.study.models import rod, scripted

WEIGHTS = (1, 4)


def rods():
    return {weight: rod(weight) for weight in WEIGHTS}


def numbers(comparison):
    return [replace(row, seconds=None) for row in comparison]


@pytest.fixture(scope="module")
def serial():
    return pp.compare(rods(), gap=0.05)


def test_each_row_brackets_the_riccati_value(serial):
    for weight in WEIGHTS:
        optimum = math.sqrt(weight)
        row = serial[weight]
        assert row.failure is None
        assert 0.95 * optimum <= row.bound <= optimum <= row.cost * (1 + 1e-5) <= 1.06 * optimum
        assert row.gap == pytest.approx(1 - row.bound / row.cost, abs=1e-5)
        assert row.lqr_cost >= optimum * (1 - 1e-5)
        assert rod(weight).simulate(row.controller).cost == pytest.approx(row.cost, rel=1e-4)


def test_a_comparison_pickles(serial):
    assert pickle.loads(pickle.dumps(serial)) == serial


def test_a_process_pool_gives_the_same_numbers(serial):
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        assert numbers(pp.compare(rods(), executor=pool, gap=0.05)) == numbers(serial)


def test_a_dask_cluster_gives_the_same_numbers(serial, tmp_path):
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path,
        ) as cluster,
        Client(cluster) as client,
    ):
        spread = pp.compare(rods(), executor=client.get_executor(), gap=0.05)
        assert numbers(spread) == numbers(serial)
        with pytest.raises(pp.ModelError, match="get_executor"):
            pp.compare(rods(), executor=client)


def test_a_kept_row_comes_back_with_its_law(serial, tmp_path):
    first = pp.compare({"a": rod(1)}, folder=tmp_path, gap=0.05)["a"]
    again = pp.compare({"b": rod(1)}, folder=tmp_path, gap=0.05)["b"]
    assert again == replace(first, name="b")  # the time taken too
    assert rod(1).simulate(again.controller).cost == pytest.approx(serial[1].cost, rel=1e-4)


def test_a_failure_is_a_row_and_the_rest_go_on(tmp_path):
    log = tmp_path / "log"
    unfinished = pp.Model(time=(0, 1), space=(0, 1))
    unfinished.state("lonely")
    models = {"a": scripted(1, log, "raise"), "b": unfinished, "c": scripted(3, log)}
    first, second, third = pp.compare(models)
    assert first.failure == "ZeroDivisionError: bad luck"
    assert "lonely" in second.failure
    assert (third.name, third.bound, third.failure) == ("c", 3, None)


def test_a_worker_that_dies_loses_no_finished_row(tmp_path):
    models = {"a": scripted(1, tmp_path / "log"), "b": scripted(2, tmp_path / "log", "die")}
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        finished, lost = pp.compare(models, executor=pool)
    assert finished.bound == 1
    assert "BrokenProcessPool" in lost.failure


def test_designs_use_one_blas_thread_and_give_the_others_back(tmp_path):
    models = {number: scripted(number, tmp_path / "log") for number in range(1, 5)}
    with threadpool_limits(limits=2), ThreadPoolExecutor(2) as pool:
        before = threadpool_info()
        assert [row.cost for row in pp.compare(models, executor=pool)] == [1, 1, 1, 1]
        assert threadpool_info() == before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pp.compare([rod()]), "by name"),
        (lambda: pp.compare({"a": rod}), "'a' is a function"),
        (lambda: pp.compare({1: rod(), "1": rod()}), "Two models are named '1'"),
        (lambda: pp.compare({"a": rod()}, executor=2), "Executor"),
        (lambda: pp.compare({"a": rod()}, timelimit=1), "timelimit"),
        (lambda: pp.compare({"a": rod()}, folder=__file__), "cannot be kept"),
        (lambda: pp.compare({"a": rod()}, folder=True), "cannot be kept"),
    ],
)
def test_a_wrong_call_is_refused_before_any_work(call, message):
    with pytest.raises(pp.ModelError, match=message):
        call()
