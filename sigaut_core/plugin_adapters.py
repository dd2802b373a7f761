"""The names by which format 1 pickles of a Forecast refer to a plugin kernel's adapters."""

from typing import Any

from sigaut_core.single.plugin_adapters import PluginAdapter, PluginKernelAdapter

Guest = PluginAdapter


class GuestKernel(PluginKernelAdapter):
    def __setstate__(self, state: dict[str, Any]) -> None:
        self.adapter, self.reach = state.get("guest") or state["adapter"], state["reach"]
