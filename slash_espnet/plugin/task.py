"""The ESPnet task: options, data and model."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import torch
from espnet2.iterators.abs_iter_factory import AbsIterFactory
from espnet2.tasks.abs_task import AbsTask, IteratorOptions, optim_classes, scheduler_classes
from espnet2.utils.nested_dict_action import NestedDictAction
from espnet2.utils.types import int_or_none, str2bool, str_or_none

from slash_espnet.io.kaldi.data_folder import read_table
from slash_espnet.model.inheritance import inherit
from slash_espnet.model.model_settings import ENCODERS
from slash_espnet.model.network import SlashNetwork
from slash_espnet.plugin.adapting import adapt, setting_of
from slash_espnet.plugin.batches import Loaded, Preprocessor, collate, collate_examples, examples_of
from slash_espnet.plugin.configuration import parse_arguments
from slash_espnet.plugin.experiment import prepare_run, resolve_settings
from slash_espnet.plugin.gathering import GatheringFactory
from slash_espnet.plugin.model import ESPnetSlashModel
from slash_espnet.plugin.reuse import ReusingFactory
from slash_espnet.plugin.schedule import Trapezoid
from slash_espnet.plugin.trainer import SlashTrainer
from slash_espnet.support.checks import require
from slash_espnet.tracking.zoo.load import load_network
from slash_espnet.tracking.zoo.locate import locate_model
from slash_espnet.tracking.zoo.model_migration import FORMAT_VERSION, migrate_names
from slash_espnet.training.additions.synthetic.examples import Examples
from slash_espnet.training.objective import Objective, example_maker


def _soap(params: Any, **settings: Any) -> Any:
    """Adam in Shampoo's eigenbasis (Vyas et al., 2024). Only a run that asks for it imports it."""
    from pytorch_optimizer import SOAP

    return SOAP(params, **settings)


def _migrate_weights(network: SlashNetwork, weights: dict[str, Any], *_: Any) -> None:
    """ESPnet itself loads a checkpoint, an ``init_param`` and `build_model_from_file`'s weights."""
    migrate_names(weights)


def _teacher(args: argparse.Namespace) -> SlashNetwork | None:
    model, objective, _ = resolve_settings(args)
    if not objective.teacher:
        return None
    teacher, hop = load_network(*locate_model(objective.teacher)), model.network_conf.hop_length
    require(
        teacher.hop_length == hop,
        f"the teacher {objective.teacher} has a hop_length of {teacher.hop_length}, "
        f"and the network {hop}",
    )
    return teacher


def _in_loader(args: argparse.Namespace) -> bool:
    return args.examples_in == "loader" or (args.examples_in == "auto" and not args.ngpu)


def _example_making(
    args: argparse.Namespace, train: bool, device: torch.device
) -> Callable[[Loaded], Examples] | None:
    """Return what makes examples outside the model, unless the run needs none."""
    model, objective, curriculum = resolve_settings(args)
    maker = example_maker(model.network_conf, objective, curriculum)
    if args.collect_stats or not maker.analyses:
        return None
    teacher = _teacher(args)
    return partial(examples_of, maker=maker, train=train, teacher=teacher and teacher.to(device))


# ESPnet offers what is in these tables, and has no other way to add to them.
optim_classes.setdefault("soap", _soap)
scheduler_classes.setdefault("trapezoid", Trapezoid)


class SlashTask(AbsTask):
    """Trains SLASH on ``speech``: mono audio at 24 kHz, with no labels."""

    num_optimizers = 1
    trainer = SlashTrainer

    @classmethod
    def arguments(cls, cmd: Sequence[str] | None = None) -> argparse.Namespace:
        """Read a command line, or else the program's, and the configuration that it names."""
        return parse_arguments(cls.get_parser(), cmd)

    @classmethod
    def main(cls, args: argparse.Namespace | None = None, cmd: Sequence[str] | None = None) -> None:
        args = args or cls.arguments(cmd)
        if not args.print_config:
            prepare_run(args)
        if args.adapt_with and not (args.print_config or args.collect_stats):
            adapt(args, super().main)
        else:
            super().main(args)

    @classmethod
    def add_task_arguments(cls, parser: argparse.ArgumentParser) -> None:
        add = parser.add_argument_group("SLASH").add_argument
        add("--encoder", type=str_or_none, help=f"The pitch encoder: {' or '.join(ENCODERS)}")
        add("--encoder_conf", action=NestedDictAction, default={}, help="The encoder's settings")
        add("--network_conf", action=NestedDictAction, default={}, help="The rest of the network's")
        add("--objective_conf", action=NestedDictAction, default={}, help="The losses' settings")
        add("--curriculum_conf", action=NestedDictAction, default={}, help="The training audio's")
        add(
            "--examples_in",
            choices=("auto", "loader", "model"),
            default="auto",
            help="Where voices and scenes are made; auto is the model with a GPU, else the loader",
        )
        add(
            "--batches_at_once",
            type=int,
            default=1,
            help="A GPU makes the voices and scenes of this many batches together",
        )
        add("--batch_reuse", type=int, default=1, help="Train on each batch this many times")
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
        add(
            "--adapt_with",
            type=str_or_none,
            help="Adapt to the recordings' setting; this model finds their pitch, such as 'large'",
        )
        add("--training_data_digest", type=str_or_none, help=argparse.SUPPRESS)
        add("--teacher_digest", type=str_or_none, help=argparse.SUPPRESS)
        add("--audio_digests", action=NestedDictAction, default={}, help=argparse.SUPPRESS)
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
        make = _in_loader(args) and _example_making(args, train, torch.device("cpu"))
        return partial(collate_examples, make=make) if make else collate

    @classmethod
    def build_sequence_iter_factory(
        cls, args: argparse.Namespace, iter_options: IteratorOptions, mode: str
    ) -> AbsIterFactory:
        if iter_options.distributed:
            # ESPnet cannot deal out fewer utterances than there are ranks, so each takes them all.
            utterances = len(read_table(Path(iter_options.shape_files[0])))
            enough = utterances >= torch.distributed.get_world_size()
            iter_options = replace(iter_options, distributed=enough)
        if not iter_options.train:
            return super().build_sequence_iter_factory(args, iter_options, mode)
        times, steps = args.batch_reuse, iter_options.num_iters_per_epoch
        fewer = replace(iter_options, num_iters_per_epoch=steps and -(-steps // times))
        loader = super().build_sequence_iter_factory(args, fewer, mode)
        device = torch.device("cuda" if args.ngpu else "cpu")
        gathers = args.batches_at_once > 1 and not _in_loader(args)
        if make := gathers and _example_making(args, True, device):
            hop_length = args.network_conf["hop_length"]
            loader = GatheringFactory(loader, args.batches_at_once, make, hop_length, device)
        return loader if times == 1 else ReusingFactory(loader, times, steps)

    @classmethod
    def build_preprocess_fn(cls, args: argparse.Namespace, train: bool) -> Preprocessor:
        # Shape files hold true lengths, whatever the crop.
        if args.collect_stats:
            return Preprocessor(train, None, None)
        sounds = args.noise_scp, args.music_scp, args.rooms_scp
        return Preprocessor(train, args.crop_length, *sounds, setting_of(args))

    @classmethod
    def required_data_names(cls, train: bool = True, inference: bool = False) -> tuple[str, ...]:
        return ("speech",)

    @classmethod
    def optional_data_names(cls, train: bool = True, inference: bool = False) -> tuple[str, ...]:
        return ()

    @classmethod
    def build_model(cls, args: argparse.Namespace) -> ESPnetSlashModel:
        model, objective, curriculum = resolve_settings(args)
        network = SlashNetwork(model)
        network.register_load_state_dict_pre_hook(_migrate_weights)
        if args.load_pretrained:
            inherit(network, load_network(*locate_model(args.pretrained_model)))
        return ESPnetSlashModel(
            network,
            Objective(objective, network, _teacher(args), curriculum),
            args.collapse_patience,
            args.accum_grad,
            args.use_amp,
        )
