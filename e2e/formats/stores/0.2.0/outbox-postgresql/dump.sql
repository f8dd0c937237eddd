--
-- PostgreSQL database dump
--



SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: ferrule_outbox_flights; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_outbox_flights (
    outbox bigint NOT NULL,
    place bigint NOT NULL,
    packet_id integer NOT NULL,
    is_released integer NOT NULL
);


--
-- Name: ferrule_outbox_messages; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_outbox_messages (
    outbox bigint NOT NULL,
    place bigint NOT NULL,
    bytes integer NOT NULL,
    enqueued_at bigint NOT NULL,
    expires_at bigint,
    qos integer NOT NULL,
    retain integer NOT NULL,
    topic text NOT NULL,
    properties bytea,
    payload bytea NOT NULL
);


--
-- Name: ferrule_outboxes; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_outboxes (
    id bigint NOT NULL,
    name text NOT NULL,
    client_id text NOT NULL,
    token text NOT NULL,
    commits bigint NOT NULL,
    messages bigint NOT NULL,
    bytes bigint NOT NULL
);


--
-- Name: ferrule_versions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_versions (
    name character varying(200) NOT NULL,
    version integer NOT NULL
);


--
-- Data for Name: ferrule_outbox_flights; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_outbox_flights VALUES (255994755027994, 1, 1, 1);
INSERT INTO public.ferrule_outbox_flights VALUES (255994755027994, 2, 2, 0);


--
-- Data for Name: ferrule_outbox_messages; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_outbox_messages VALUES (255994755027994, 1, 73, 1798741083763, NULL, 2, 0, 'released', NULL, '\x61');
INSERT INTO public.ferrule_outbox_messages VALUES (255994755027994, 2, 69, 1798741083815, NULL, 2, 0, 'sent', NULL, '\x62');
INSERT INTO public.ferrule_outbox_messages VALUES (255994755027994, 3, 226, 1798741083818, 1798744683818, 1, 1, 'Küche 1 水 🌡', '\x1f0200000e10260004726f6f6d00114bc3bc636865203120e6b0b420f09f8ca1', '\x00ff275c0a80');


--
-- Data for Name: ferrule_outboxes; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_outboxes VALUES (255994755027994, 'Küche 1 水 🌡', 'Küche 1 水 🌡', '81613f10-7840-472e-8f9d-587e8a22d153', 5, 3, 368);


--
-- Data for Name: ferrule_versions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_versions VALUES ('ferrule/outbox', 1);


--
-- Name: ferrule_outbox_flights ferrule_outbox_flights_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_outbox_flights
    ADD CONSTRAINT ferrule_outbox_flights_pkey PRIMARY KEY (outbox, place);


--
-- Name: ferrule_outbox_messages ferrule_outbox_messages_outbox_expires_at_place_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_outbox_messages
    ADD CONSTRAINT ferrule_outbox_messages_outbox_expires_at_place_key UNIQUE (outbox, expires_at, place);


--
-- Name: ferrule_outbox_messages ferrule_outbox_messages_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_outbox_messages
    ADD CONSTRAINT ferrule_outbox_messages_pkey PRIMARY KEY (outbox, place);


--
-- Name: ferrule_outboxes ferrule_outboxes_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_outboxes
    ADD CONSTRAINT ferrule_outboxes_pkey PRIMARY KEY (id);


--
-- Name: ferrule_versions ferrule_versions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_versions
    ADD CONSTRAINT ferrule_versions_pkey PRIMARY KEY (name);


--
-- PostgreSQL database dump complete
--


