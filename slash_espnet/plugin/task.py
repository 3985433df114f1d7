"""The ESPnet task: options, data and model."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any

from espnet2.tasks.abs_task import AbsTask, optim_classes
from espnet2.utils.nested_dict_action import NestedDictAction
from espnet2.utils.types import int_or_none, str2bool, str_or_none

from slash_espnet.network.network import SlashNetwork
from slash_espnet.plugin.batches import Preprocessor, collate
from slash_espnet.plugin.experiment import prepare_run, resolve_settings
from slash_espnet.plugin.model import ESPnetSlashModel
from slash_espnet.plugin.trainer import SlashTrainer
from slash_espnet.support.checks import require
from slash_espnet.training.objective import Objective
from slash_espnet.zoo.load import load_network
from slash_espnet.zoo.locate import locate_model
from slash_espnet.zoo.model_format import FORMAT_VERSION


def _soap(params: Any, **settings: Any) -> Any:
    """Adam in Shampoo's eigenbasis (Vyas et al., 2024). Only a run that asks for it imports it."""
    from pytorch_optimizer import SOAP

    return SOAP(params, **settings)


# ESPnet offers the optimisers in this table, and has no other way to add one.
optim_classes.setdefault("soap", _soap)


class SlashTask(AbsTask):
    """Trains SLASH on ``speech``: mono audio at 24 kHz, with no labels."""

    num_optimizers = 1
    trainer = SlashTrainer

    @classmethod
    def main(cls, args: argparse.Namespace | None = None, cmd: Sequence[str] | None = None) -> None:
        args = args or cls.get_parser().parse_args(cmd)
        if not args.print_config:
            prepare_run(args)
        super().main(args)

    @classmethod
    def add_task_arguments(cls, parser: argparse.ArgumentParser) -> None:
        add = parser.add_argument_group("SLASH").add_argument
        add("--network_conf", action=NestedDictAction, default={}, help="The network's settings")
        add("--rules_conf", action=NestedDictAction, default={}, help="The rules after it")
        add("--objective_conf", action=NestedDictAction, default={}, help="The losses' settings")
        add("--crop_length", type=int_or_none, help="Train on crops of this many samples")
        add("--noise_scp", type=str_or_none, help="A wav.scp of 24 kHz noise to augment with")
        add("--music_scp", type=str_or_none, help="The same of music, for the scenes")
        add("--rooms_scp", type=str_or_none, help="The same of rooms' impulse responses")
        add(
            "--collapse_patience",
            type=int,
            default=300,
            help="Fail after this many steps with hardly a voiced frame; 0 only warns",
        )
        add(
            "--pretrained_model",
            type=str_or_none,
            help="Start from this model, such as the bundled 'default'",
        )
        add("--training_data_digest", type=str_or_none, help=argparse.SUPPRESS)
        add("--load_pretrained", type=str2bool, default=False, help=argparse.SUPPRESS)
        add("--slash_format", type=int, default=FORMAT_VERSION, help=argparse.SUPPRESS)
        parser.set_defaults(
            batch_type="numel",
            # ESPnet's defaults need packages that it does not install.
            use_tensorboard=False,
            use_matplotlib=False,
            # ESPnet 202511 averages checkpoints wrongly when there are several criteria.
            best_model_criterion=[("valid", "loss", "min")],
        )

    @classmethod
    def build_collate_fn(cls, args: argparse.Namespace, train: bool) -> Callable[..., Any]:
        return collate

    @classmethod
    def build_preprocess_fn(cls, args: argparse.Namespace, train: bool) -> Preprocessor:
        # Shape files hold true lengths, whatever the crop.
        if args.collect_stats:
            return Preprocessor(train, None, None)
        # Options that were stored by an earlier release lack the last two.
        lists = (getattr(args, f"{name}_scp", None) for name in ("noise", "music", "rooms"))
        return Preprocessor(train, args.crop_length, *lists)

    @classmethod
    def required_data_names(cls, train: bool = True, inference: bool = False) -> tuple[str, ...]:
        return ("speech",)

    @classmethod
    def optional_data_names(cls, train: bool = True, inference: bool = False) -> tuple[str, ...]:
        return ()

    @classmethod
    def build_model(cls, args: argparse.Namespace) -> ESPnetSlashModel:
        shape, rules, objective = resolve_settings(args)
        network, teacher = SlashNetwork(shape, rules), None
        if getattr(args, "load_pretrained", False):
            # What the run adds to that model keeps its initial weights.
            own, theirs = network.state_dict(), load_network(*locate_model(args.pretrained_model))
            fitting = {k: v for k, v in theirs.state_dict().items() if v.shape == own[k].shape}
            network.load_state_dict(own | fitting)
        if objective.teacher:
            teacher = load_network(*locate_model(objective.teacher))
            require(
                teacher.hop_length == network.hop_length,
                f"the teacher {objective.teacher} has a hop_length of {teacher.hop_length}, "
                f"and the network {network.hop_length}",
            )
        # Distributed training refuses weights that get no gradient.
        if refiner := network.refiner:
            weights = objective.weights
            for head, weight in (
                (refiner.held_pitch, weights.confidence),
                (refiner.steady, weights.steady),
            ):
                if head and not weight:
                    head.requires_grad_(False)
        return ESPnetSlashModel(
            network,
            Objective(objective, network.refiner is not None, teacher),
            args.collapse_patience,
            getattr(args, "accum_grad", 1),
        )
