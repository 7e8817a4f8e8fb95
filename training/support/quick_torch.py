"""Stand-ins for parts of torch that are slow on networks as small as ours. They compute the same."""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor, nn
from torch.optim.adam import adam


def through(layer: Any, inputs: Tensor) -> Tensor:
    """`layer(inputs)`, for a linear layer."""
    linear: Any = nn.functional.linear if inputs.ndim == 2 else _Linear.apply
    return linear(inputs, layer.weight, layer.bias)


def mean_and_largest(each: Tensor) -> Any:
    """Over axis 0."""
    return _MeanAndLargest.apply(each)


class _Linear(torch.autograd.Function):
    """Torch's own returns a view for inputs of three axes, and a ReLU in place on a view is slow to undo.

    These products are tall and thin, and MKL is up to four times faster at one of their two transposes.
    """

    @staticmethod
    def forward(context: Any, inputs: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        rows = inputs.reshape(-1, inputs.shape[-1])
        outputs = rows.new_empty(*inputs.shape[:-1], *bias.shape)
        torch.addmm(bias, rows, weight.T.contiguous(), out=outputs.view(-1, *bias.shape))
        context.save_for_backward(rows, weight)
        return outputs

    @staticmethod
    def backward(context: Any, slopes: Tensor) -> Any:
        rows, weight = context.saved_tensors
        flat = slopes.reshape(-1, weight.shape[0])
        of_inputs = (flat @ weight).view(*slopes.shape[:-1], -1) if context.needs_input_grad[0] else None
        widens = weight.shape[0] > weight.shape[1]
        return of_inputs, (rows.T @ flat).T if widens else flat.T @ rows, flat.sum(0)


class _MeanAndLargest(torch.autograd.Function):
    """Fewer passes on the way back than `mean` and `amax` take. Tied maxima each get the whole slope."""

    @staticmethod
    def forward(context: Any, each: Tensor) -> tuple[Tensor, Tensor]:
        largest = each.amax(0)
        context.save_for_backward(each, largest)
        return each.mean(0), largest

    @staticmethod
    def backward(context: Any, of_mean: Tensor, of_largest: Tensor) -> Tensor:
        each, largest = context.saved_tensors
        slopes = torch.eq(each, largest, out=torch.empty_like(each))
        return torch.addcmul(of_mean / len(each), slopes, of_largest.contiguous(), out=slopes)


class Adam:
    """Torch's fused Adam without its `Optimizer` class, whose first use takes a second to load a compiler."""

    def __init__(self, parameters: Iterable[Tensor], learning_rate: float) -> None:
        self.parameters, self.param_groups = list(parameters), [{"lr": learning_rate}]
        self.state: dict[int, dict[str, Tensor]] = {}

    def zero_grad(self) -> None:
        for parameter in self.parameters:
            parameter.grad = None

    @torch.no_grad()
    def step(self) -> None:
        moved = {index: each for index, each in enumerate(self.parameters) if each.grad is not None}
        for index in moved.keys() - self.state.keys():
            moments = {name: torch.zeros_like(moved[index]) for name in ("exp_avg", "exp_avg_sq")}
            self.state[index] = {"step": moved[index].new_zeros(()), **moments}
        means, squares, steps = (
            [self.state[index][name] for index in moved] for name in ("exp_avg", "exp_avg_sq", "step")
        )
        slopes: list[Any] = [parameter.grad for parameter in moved.values()]
        usual: Any = {"beta1": 0.9, "beta2": 0.999, "weight_decay": 0, "amsgrad": False, "maximize": False}
        rate = self.param_groups[0]["lr"]
        adam(list(moved.values()), slopes, means, squares, [], steps, fused=True, lr=rate, eps=1e-5, **usual)

    def state_dict(self) -> dict[str, Any]:
        return {"state": self.state}

    def load_state_dict(self, saved: dict[str, Any]) -> None:
        for index, moments in saved["state"].items():
            shape, device = self.parameters[index].shape, self.parameters[index].device
            shapes = {"step": (), "exp_avg": shape, "exp_avg_sq": shape}
            # The fused kernel trusts sizes and types.
            self.state[index] = {
                name: moments[name].reshape(size).to(device, torch.float32).contiguous()
                for name, size in shapes.items()
            }
